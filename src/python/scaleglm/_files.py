"""Reads the files that the command writes."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import ScaleError, worth_telling

_ESTIMATES = ["mean", "sd", "q2.5", "q50", "q97.5", "mcse", "ess", "rhat"]
_EFFECT_LABELS = ["group", "level", "term"]
_EFFECT_NUMBERS = [*_ESTIMATES, "rows"]

# The command puts an apostrophe before text that a spreadsheet would run.
_RUNNABLE = "[-=+@\t\r]"


def read_info(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        info: dict[str, Any] = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        advice = "If its run was stopped, repeat the call that began it."
        raise ScaleError(f"There are no results in {folder}. {advice}") from None
    except ValueError:
        raise ScaleError(f"{path} is damaged. scale report writes it again.") from None
    if not isinstance(info, dict) or info.get("format_version") != 1:
        raise ScaleError(f"{path} is not in format 1, the one that this version of scaleglm reads.")
    info["warnings"] = worth_telling(info["warnings"])
    return info


def parameter_table(parameters: list[dict[str, Any]]) -> pd.DataFrame:
    """A name that repeats, as with a covariate called sigma, gets a number, as it does in the draws files."""
    names: dict[str, None] = {}
    for parameter in parameters:
        name, repeat = parameter["name"], 0
        while name in names:
            repeat += 1
            name = f"{parameter['name']}.{repeat}"
        names[name] = None
    return pd.DataFrame(parameters, index=list(names), columns=_ESTIMATES).astype(float)


def _read_csv(path: Path, texts: Sequence[str] = ()) -> pd.DataFrame:
    return pd.read_csv(path, float_precision="round_trip", converters=dict.fromkeys(texts, str))


def read_draws(folder: Path, names: Sequence[str]) -> pd.DataFrame:
    table = _read_csv(folder / "draws.csv")
    index = pd.MultiIndex.from_frame(table.iloc[:, :2], names=["chain", "iteration"])
    return pd.DataFrame(table.iloc[:, 3:].to_numpy(float), index, names)


def read_effects(folder: Path) -> pd.DataFrame:
    table = _read_csv(folder / "effects.csv", ["name", *_EFFECT_LABELS])
    table["group"] = [_unescape(cell, "r_", name) for cell, name in zip(table["group"], table["name"])]
    table["level"] = [_unescape(cell, "[", name) for cell, name in zip(table["level"], table["name"])]
    return table.set_index("name")[_EFFECT_LABELS + _EFFECT_NUMBERS].astype(dict.fromkeys(_EFFECT_NUMBERS, float))


def no_effects() -> pd.DataFrame:
    return pd.DataFrame(columns=_EFFECT_LABELS + _EFFECT_NUMBERS)


def _unescape(cell: str, before: str, name: str) -> str:
    """An effect's name has the text without the apostrophe."""
    return cell[1:] if re.match("'" + _RUNNABLE, cell) and before + cell not in name else cell


def read_predictions(path: Path, categories: Sequence[str]) -> pd.DataFrame:
    ends = ["new_q2.5", "new_q97.5"] if categories else []
    table = _read_csv(path, ends).iloc[:, 1:].copy()
    spellings = {"'" + name if re.match(_RUNNABLE, name) else name: name for name in categories}
    for end in ends:
        if end in table:
            names = table[end].map(spellings).where(table.iloc[:, 0].notna())
            table[end] = pd.Categorical(names, categories, ordered=True)
    return table.astype({name: float for name in table.columns if name not in ends})
