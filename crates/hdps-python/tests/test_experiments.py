import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hdps


def test_a_grid_under_scenarios(model: hdps.Model) -> None:
    scenarios = {"as is": hdps.Scenario(), "stall": hdps.Scenario(at={2: {"drift": 0}})}
    results = model.experiment(
        scenarios=scenarios, vary={"drift": hdps.Range(1, 2, 3)}, keep="last"
    )
    assert results.runs["x"].tolist() == [4, 6, 8, 2, 3, 4]
    assert results.summary["difference"].tolist()[3:] == [-2, -3, -4]


def test_the_table_is_the_commands(model: hdps.Model, project: Path, tmp_path: Path) -> None:
    results = model.experiment(replications=5, set={"noise": 1}, vary={"drift": (0, 1)}, points=4)
    results.write(tmp_path / "a.csv")
    flags = "--replications 5 --set noise=1 --vary drift=0..1 --points 4 -o -".split()
    command = [sys.executable, "-m", "hdps", "experiment", str(project), *flags]
    assert subprocess.check_output(command) == (tmp_path / "a.csv").read_bytes()


def test_indices_of_a_sum_are_the_shares_of_its_variance(model: hdps.Model) -> None:
    vary = {"weights[left]": "normal(0, 1)", "weights[right]": "normal(0, 2)"}
    results = model.experiment(vary=vary, design="sensitivity", points=512, record="sum(weights)")
    assert results.indices["total"].tolist() == pytest.approx([0.2, 0.8], abs=0.02)


def test_calibration_to_a_frame(model: hdps.Model) -> None:
    data = pd.DataFrame({"day": [1, 2, 4], "seen": [2.5, math.nan, 10]})
    results = model.experiment(fit={"drift": (0, None)}, data=data, time="day", match={"x": "seen"})
    assert results.estimates["estimate"].tolist() == pytest.approx([2.5])
    assert results.residuals["time"].tolist() == [1, 4]


def test_failed_runs_warn_and_only_all_of_them_raise(model: hdps.Model) -> None:
    with pytest.warns(hdps.ModelWarning, match="1 of 2 runs failed"):
        results = model.experiment(vary={"noise": [0, -1]})
    assert list(results.failures) == [2]
    assert results.runs.dropna(subset="error")["noise"].tolist() == [-1]
    with pytest.raises(hdps.RunError, match="cannot be drawn"):
        model.experiment(vary={"noise": [-2, -1]})
    with pytest.raises(hdps.InputError, match="did you mean `noise`"):
        model.experiment(vary={"nosie": [1]})


def test_shards_merge(model: hdps.Model, tmp_path: Path) -> None:
    journals, told = [tmp_path / "1", tmp_path / "2"], []
    for number, journal in enumerate(journals, 1):
        model.experiment(
            replications=3,
            set={"noise": 1},
            shard=(number, 2),
            journal=journal,
            progress=lambda *it: told.append(it),
        )
    assert told[-1] == (3, 3)
    merged = model.experiment(replications=3, set={"noise": 1}, merge=journals)
    whole = model.experiment(replications=3, set={"noise": 1})
    pd.testing.assert_frame_equal(merged.runs, whole.runs)
