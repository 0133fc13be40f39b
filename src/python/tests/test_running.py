import json
import signal
import subprocess
import sys

import pytest

import scaleglm
from scaleglm._data import paths_of

LONG_FIT = dict(formula="late ~ x + (1 | shop)", family="logistic", ess=60000)


def test_an_interrupt_stops_at_a_checkpoint_and_the_same_call_goes_on(table, tmp_path):
    table.to_pickle(tmp_path / "table")
    script = (
        "import pandas, scaleglm, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"scaleglm.fit(data=pandas.read_pickle('{tmp_path}/table'), out='{tmp_path}/run', **{LONG_FIT})"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as python:
        next(line for line in python.stderr if line.startswith("sample"))
        python.send_signal(signal.SIGINT)
        said = python.stderr.read()
    assert "Stopped at a checkpoint" in said and "KeyboardInterrupt" in said
    status = subprocess.run([scaleglm.find_command(), "status", tmp_path / "run", "--json"], capture_output=True)
    assert json.loads(status.stdout)["state"] == "stopped"
    resumed = scaleglm.fit(data=table, out=tmp_path / "run", **LONG_FIT)
    assert resumed.draws.equals(scaleglm.fit(data=table, **LONG_FIT).draws)


def test_a_time_limit_raises_stopped(table, tmp_path):
    with pytest.raises(scaleglm.Stopped) as stopped:
        scaleglm.fit(data=table, out=tmp_path, **LONG_FIT | dict(ess=3e6, max_time="1s"))
    assert (stopped.value.status, stopped.value.folder) == (75, tmp_path)
    with pytest.raises(scaleglm.ScaleError, match="no results"):
        scaleglm.open_run(tmp_path)


def test_another_frame_is_refused_and_leaves_the_run_whole(table, tmp_path):
    first = scaleglm.fit("y ~ x", table, "gaussian", out=tmp_path)
    with pytest.raises(scaleglm.ScaleError) as refusal:
        scaleglm.fit("y ~ x", table.iloc[1:], "gaussian", out=tmp_path)
    assert refusal.value.status == 3
    assert scaleglm.open_run(tmp_path).score()["rows"] == 400

    assert scaleglm.fit("y ~ x", table.iloc[1:], "gaussian", out=tmp_path, overwrite=True).info["rows_used"] == 399
    assert len(list(tmp_path.glob("frame-*"))) == 1
    with pytest.raises(scaleglm.ScaleError, match="has changed"):
        first.predict(table)


def test_failed_diagnostics_are_never_silent(table, tmp_path):
    with pytest.warns(scaleglm.DiagnosticsWarning) as caught:
        fit = scaleglm.fit("late ~ x", table, "logistic", method="guided", total_time=10, ess=1e6, out=tmp_path)
    assert caught[0].filename == __file__
    assert "diagnostics fail" in repr(fit) and "diagnostics fail" in fit._repr_html_()
    for use in (lambda: scaleglm.open_run(tmp_path), lambda: fit.predict(table), fit.score):
        with pytest.warns(scaleglm.DiagnosticsWarning):
            use()


def test_the_commands_messages_become_errors_and_warnings(table):
    with pytest.raises(scaleglm.ScaleError, match="no column shops.*Did you mean shop"):
        scaleglm.fit("y ~ shops", table, "gaussian")
    with pytest.raises(scaleglm.ScaleError, match="no option --sead"):
        scaleglm.fit("y ~ x", table, "gaussian", sead=2)
    with pytest.warns(scaleglm.ScaleWarning, match="left out"):
        scaleglm.fit("y ~ x + I(2 * x)", table, "gaussian")


def test_progress_shows_unless_quiet(table, capsys):
    scaleglm.fit("y ~ x", table, "gaussian", quiet=True)
    assert capsys.readouterr().err == ""
    scaleglm.fit("y ~ x", table, "gaussian")
    assert "of 400 rows" in capsys.readouterr().err


@pytest.mark.parametrize(
    "script, problem", [(None, "was not found"), ("echo 0.0.9", "is version 0.0.9"), ("echo kg", "It said: kg")]
)
def test_a_missing_or_wrong_command_says_how_to_get_it(script, problem, table, tmp_path, monkeypatch):
    if script:
        (tmp_path / "scale").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "scale").chmod(0o755)
    monkeypatch.setenv("SCALE_EXECUTABLE", str(tmp_path / "scale"))
    with pytest.raises(scaleglm.CommandNotFound, match=f"(?s){problem}.*packaging/build"):
        scaleglm.fit("y ~ x", table, "gaussian")


def test_paths_with_a_scheme_are_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = ["s3://bucket//a/*.parquet", "synthetic:large:10"]
    assert paths_of([*given, "--odd"]) == [*given, str(tmp_path / "--odd")]
    with pytest.raises(TypeError, match="not this dict"):
        paths_of({"x": [1]})
