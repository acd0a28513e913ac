import logging
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hdps


def test_a_run_gives_a_frame(model: hdps.Model) -> None:
    table = model.run({"drift": np.int64(2)}, stop=3)
    assert table.to_dict("list") == {"time": [0, 1, 2, 3], "x": [0, 2, 4, 6]}
    assert table.attrs["units"] == {"time": "day", "x": "m"}


def test_arrays_and_texts_go_in_and_come_out(model: hdps.Model) -> None:
    run = model.start({"weights": np.array([2, 3]), "label": "it's"}, record=["weights", "label"])
    assert (run["weights"], run["sum(weights)"], run["label"]) == ([2, 3], 5, "it's")
    assert run.finish().iloc[-1].tolist() == [4, 2, 3, "it's"]
    with pytest.raises(TypeError, match="order of its set"):
        model.run({"weights": {"right": 1, "left": 2}})


def test_a_scenario_does_what_stepping_and_setting_do(model: hdps.Model) -> None:
    with model.start() as run:
        assert run.step()
        run.run_until(2)
        assert (run.time, run.finished, len(run.rows())) == (2, False, 3)
        run["drift"] = 10
        table = run.finish()
    assert table["x"].tolist() == [0, 1, 2, 12, 22]
    pd.testing.assert_frame_equal(model.run(scenario=hdps.Scenario(at={2: {"drift": 10}})), table)
    assert model.run(scenario="steep")["x"].iloc[-1] == 20
    with pytest.raises(ValueError, match="closed"):
        run.step()


def test_a_resumed_run_goes_on_as_it_would_have(model: hdps.Model, tmp_path: Path) -> None:
    run, state = model.start({"noise": 1}, seed=7), tmp_path / "state.xml"
    run.run_until(2)
    run.save(state)
    rest = run.finish()["x"].tolist()[3:]
    assert hdps.resume(state).finish()["x"].tolist() == rest
    assert model.resume(state).finish()["x"].tolist() == rest


def test_exceptions_carry_the_diagnostic(project: Path, model: hdps.Model) -> None:
    with pytest.raises(hdps.RunError, match="time 1") as failed:
        model.run({"noise": -1})
    assert failed.value.rows is not None and failed.value.rows["time"].tolist() == [0]

    project.write_text(project.read_text().replace("normal(drift", "normal(drfit"))
    with pytest.raises(hdps.InputError) as refused:
        hdps.load(project)
    error = pickle.loads(pickle.dumps(refused.value))
    assert (error.file, error.line, error.hint) == (project, 12, "did you mean `drift`?")
    assert "walk.xml:12:" in str(error)


def test_warnings_and_logged_lines(model: hdps.Model, caplog: pytest.LogCaptureFixture) -> None:
    with caplog.at_level(logging.INFO), pytest.warns(hdps.ModelWarning, match="is over") as caught:
        model.run(scenario=hdps.Scenario(at={9: {"drift": 0}}))
    assert caught[0].filename == __file__
    assert "plain" in caplog.text


def interrupt_soon() -> None:
    # Another thread gets to do this only if the interpreter lock is free.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()


def test_ctrl_c_pauses_a_run_and_ends_an_experiment(model: hdps.Model) -> None:
    run = model.start(stop=1e12, save_every=1e12)
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        run.finish()
    later = run.time + 5
    run.run_until(later)
    assert run["x"] == later
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        model.experiment(stop=1e12, save_every=1e12)


def test_the_command_needs_no_pandas(project: Path) -> None:
    command = [sys.executable, "-X", "importtime", "-m", "hdps", "run", str(project)]
    ran = subprocess.run([*command, "-o", "-"], capture_output=True, text=True, check=True)
    assert ran.stdout.endswith("4,4\n") and "pandas" not in ran.stderr
    assert subprocess.run([*command, "--set", "y=1"], capture_output=True).returncode == 2


def test_the_examples_in_the_manual_run(
    repository: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    page = (repository / "docs/python.md").read_text()
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"```xml file=(\S+)\n(.*?)```", page, re.S):
        Path(name).write_text(text)
    examples = [it for it in re.findall(r"```python\n(.*?)```", page, re.S) if "Client" not in it]
    assert examples
    exec("\n".join(examples), {})
