"""Exact Bayesian regression on tables too large for memory, with the ``scale`` command.

>>> fit = scaleglm.fit("late ~ distance + (1 | carrier)", frame, family="logistic")
>>> fit.summary; fit.draws; fit.effects; fit.predict(new)
"""

from ._command import find_command
from ._errors import CommandNotFound, DiagnosticsWarning, ScaleError, ScaleWarning, Stopped
from ._fitting import fit
from ._results import Fit, compare, open_run

__all__ = [
    "CommandNotFound",
    "DiagnosticsWarning",
    "Fit",
    "ScaleError",
    "ScaleWarning",
    "Stopped",
    "compare",
    "find_command",
    "fit",
    "open_run",
]
