"""The package's errors and warnings."""

import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path

VERDICT = "The diagnostics fail, so do not rely on this fit."


class ScaleError(RuntimeError):
    """The command refused or failed. ``status`` is its exit code, if it ran, and ``folder`` is a fit's run folder."""

    def __init__(self, message: str, status: int | None = None, folder: Path | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.folder = folder


class CommandNotFound(ScaleError):
    """The ``scale`` command is missing, does not start, or is too old."""


class Stopped(ScaleError):
    """The command stopped early, as after ``max_time``. The same call goes on, with ``folder`` as its ``out``."""


class ScaleWarning(UserWarning):
    """A warning from the command."""


class DiagnosticsWarning(ScaleWarning):
    """A fit has results, but they should not be relied on."""


def worth_telling(messages: Iterable[str]) -> list[str]:
    """Every frame is fitted with its stored levels, so it is no news that one has none."""
    return [message for message in messages if not message.startswith("--levels stored has no effect")]


def warn(message: str, category: type[ScaleWarning] = ScaleWarning) -> None:
    """Warns at the caller's line, and every time: in a loop, Python would show only the first failed fit."""
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "")
    warnings.warn_explicit(message, category, frame.f_code.co_filename, frame.f_lineno, module)


def warn_of_diagnostics(reasons: Iterable[str]) -> None:
    warn("\n".join([VERDICT, *reasons]), DiagnosticsWarning)
