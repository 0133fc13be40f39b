"""Times scaleglm.fit on a frame of a million rows, against the command on that frame's Arrow file.

Usage: python3 benchmarks/frames.py, with scaleglm installed and the command where it finds it.
"""

import calendar
import statistics
import subprocess
import tempfile
import time

import numpy as np
import pandas as pd

import scaleglm

ROWS = 1_000_000
REPEATS = 5


def measure(name: str, formula: str, frame: pd.DataFrame) -> None:
    first = scaleglm.fit(formula, frame, "logistic", quiet=True)
    file = next(first.folder.glob("frame-*.arrow"))
    arguments = ["fit", str(file), "--formula", formula, "--family", "logistic", "--levels", "stored"]
    calls, commands = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            scaleglm.fit(formula, frame, "logistic", quiet=True)
            middle = time.perf_counter()
            subprocess.run([scaleglm.find_command(), *arguments, "--out", out], capture_output=True, check=True)
            calls.append(middle - start)
            commands.append(time.perf_counter() - middle)
    call, command = statistics.median(calls), statistics.median(commands)
    print(f"Python, {name}: call {call:.2f} s, command {command:.2f} s, ratio {call / command:.2f}")


def main() -> None:
    random = np.random.default_rng(1)
    narrow = pd.DataFrame({f"x{k}": random.normal(size=ROWS) for k in range(1, 5)})
    narrow["y"] = random.binomial(1, 1 / (1 + np.exp(narrow["x2"] - narrow["x1"])))
    mixed = narrow.assign(
        g=pd.Categorical.from_codes(random.integers(0, 12, ROWS), list("abcdefghijkl")),
        text=random.choice(np.array(calendar.month_name[1:], object), ROWS),
        date=pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 365, ROWS), "D"),
        time=pd.Timestamp("2024-01-01", tz="Europe/Paris") + pd.to_timedelta(random.integers(0, 10**7, ROWS), "s"),
    )
    unused = {f"unused{k}": random.normal(size=ROWS) for k in range(20)}
    wide = mixed.assign(id=[f"id{k}" for k in range(ROWS)], **unused)

    measure("5 numeric columns", "y ~ x1 + x2 + x3 + x4", narrow)
    measure("9 mixed columns", "y ~ x1 + x2 + x3 + x4 + g + text", mixed)
    measure("30 columns, 5 used", "y ~ x1 + x2 + x3 + x4", wide)


if __name__ == "__main__":
    main()
