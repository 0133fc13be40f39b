"""Finds the command and runs it."""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ._errors import CommandNotFound, ScaleError, Stopped, warn, warn_of_diagnostics, worth_telling

LEAST_VERSION = "0.1.0"
EXIT_DIAGNOSTICS = 5
EXIT_STOPPED = 75
BUNDLED = Path(__file__).parent / "bin" / "scale"
HOW_TO_GET = (
    "Install the scaleglm wheel that includes it, or unpack Scale's archive and put the folder on the PATH; "
    "packaging/build makes both in Scale's repository. Or give the command's path in the variable SCALE_EXECUTABLE."
)

Scalar = str | int | float | os.PathLike[str]
Option = Scalar | Sequence[Scalar] | Mapping[str, Scalar] | None


def find_command() -> Path:
    """The command in use: that of ``SCALE_EXECUTABLE``, else the one in the wheel, else ``scale`` on the path."""
    wanted = os.environ.get("SCALE_EXECUTABLE") or (str(BUNDLED) if BUNDLED.exists() else "scale")
    found = shutil.which(os.path.expanduser(wanted))
    if found is None:
        raise CommandNotFound(f"The command {wanted} was not found. {HOW_TO_GET}")
    path = Path(found).absolute()
    _check_version(path)
    return path


@functools.cache
def _check_version(path: Path) -> None:
    try:
        answer = subprocess.run([path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as fault:
        raise CommandNotFound(f"{path} does not run: {fault}. {HOW_TO_GET}") from None
    said = (answer.stdout + answer.stderr).decode(errors="replace").strip()
    version = re.match(r"\d+\.\d+\.\d+", said)
    if answer.returncode != 0 or version is None:
        raise CommandNotFound(f"{path} did not give Scale's version. It said: {said}\n{HOW_TO_GET}")
    if [*map(int, version[0].split("."))] < [*map(int, LEAST_VERSION.split("."))]:
        problem = f"{path} is version {version[0]}, and this package needs {LEAST_VERSION} or later."
        raise CommandNotFound(f"{problem} {HOW_TO_GET}")


def as_options(settings: Mapping[str, Option]) -> list[str]:
    """``{"max_time": "2h", "reference": {"g": "b"}}`` gives ``--max-time 2h --reference g=b``."""
    arguments = []
    for name, value in settings.items():
        option = "--" + name.replace("_", "-")
        if isinstance(value, (bool, np.bool_)):
            arguments += [option] if value else []
        elif value is not None:
            for text in _option_texts(value):
                arguments += [option, text]
    return arguments


def _option_texts(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [str(item) for item in value]
    return [os.fspath(value) if isinstance(value, os.PathLike) else str(value)]


@dataclass
class Outcome:
    """What a run of the command gave."""

    status: int = 0
    output: str = ""
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def signal(
        self, stop_note: str = "The command was stopped, and wrote nothing.", folder: Path | None = None
    ) -> None:
        """Turns the outcome into Python's errors and warnings."""
        if self.status == EXIT_DIAGNOSTICS:
            warn_of_diagnostics(worth_telling(self.warnings))
            return
        for message in worth_telling(self.warnings):
            warn(message)
        if self.status == EXIT_STOPPED:
            raise Stopped(stop_note, self.status, folder)
        if self.status < 0:
            lines = [f"The command was killed by signal {-self.status}.", *self.errors]
            raise ScaleError("\n".join(lines), self.status, folder)
        if self.status != 0:
            message = "\n".join(self.errors) or f"The command ended with code {self.status}."
            raise ScaleError(message, self.status, folder)


class _Progress:
    """At a terminal or in a notebook, each line replaces the last."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet or sys.stderr is None
        self._in_place = not self._quiet and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._width = 0

    def show(self, text: str) -> None:
        if self._in_place:
            print("\r" + text.ljust(self._width), end="" if text else "\r", file=sys.stderr, flush=True)
            self._width = len(text)
        elif text and not self._quiet:
            print(text, file=sys.stderr, flush=True)


def _follow_log(lines: Iterable[bytes], outcome: Outcome, progress: _Progress) -> None:
    for line in lines:
        try:
            entry = json.loads(line)
            level, message = entry["level"], entry["message"]
        except (ValueError, KeyError, TypeError):
            # It is not of the log, as the runtime's last words are not.
            outcome.errors.append(line.decode(errors="replace").rstrip())
            continue
        if "phase" in entry:
            progress.show(message)
        elif level == "warning":
            outcome.warnings.append(message)
        elif level == "error":
            outcome.errors.append(message)


def run_command(arguments: Sequence[str], quiet: bool, interrupt_note: str = "") -> Outcome:
    """Runs the command to its end. An interrupt lets it reach a checkpoint, and a second one kills it."""
    # The command reads UTF-8 in any locale.
    words = [word.encode(errors="surrogateescape") for word in [*arguments, "--log-format", "json"]]
    outcome = Outcome()
    progress = _Progress(quiet)
    with tempfile.TemporaryFile() as output, subprocess.Popen(
        [bytes(find_command()), *words], stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE
    ) as process:
        assert process.stderr is not None
        try:
            _follow_log(process.stderr, outcome, progress)
            outcome.status = process.wait()
        except BaseException:
            process.terminate()
            process.stderr.read()
            process.wait()
            progress.show("")
            if interrupt_note:
                print(interrupt_note, file=sys.stderr)
            raise
        finally:
            process.kill()
        progress.show("")
        output.seek(0)
        outcome.output = output.read().decode()
    return outcome
