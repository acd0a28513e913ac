"""Experiments on worker processes of their own, on loopback."""

import os
import shutil
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import hdps

RUNS = int(os.environ.get("HDPS_TEST_RUNS", 1000))


@pytest.fixture(scope="module")
def client(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Any]:
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("workers")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_workers_need_none_of_the_files(client: Any, tmp_path: Path, project: Path) -> None:
    home = tmp_path / "home"
    (home / "library/types/WALK").mkdir(parents=True)
    (home / "library/types/WALK/type.xml").write_text(
        '<TYPE xmlns="urn:HDPS" NAME="WALK" EXTENDS="GENERIC" TRANSFORM="t.xslt"/>'
    )
    (home / "library/types/WALK/t.xslt").write_text(
        '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">'
        '<xsl:import href="hdps:HDPS"/></xsl:stylesheet>'
    )
    (home / "walk.xml").write_text(project.read_text().replace('TYPE="GENERIC"', 'TYPE="WALK"'))
    (home / "study").mkdir()
    (home / "study/main.xml").write_text(
        '<PROJECT xmlns="urn:HDPS"><INCLUDE FILE="../walk.xml"/>'
        '<RUN MODEL="Walk" STOP="4"/></PROJECT>'
    )
    model = hdps.load(home / "study/main.xml", search=[home / "library"])
    data = pd.DataFrame({"time": [1, 3], "x": [4, 12]})
    local = model.experiment(fit=["drift"], data=data)

    # The files are gone by the time that the workers start.
    submit = client.submit

    def submit_without_files(*arguments: Any, **keywords: Any) -> Any:
        shutil.rmtree(home, ignore_errors=True)
        return submit(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(client, "submit", submit_without_files)
        remote = model.experiment(fit=["drift"], data=data, client=client)
    assert remote.estimates["estimate"].tolist() == pytest.approx([4])
    pd.testing.assert_frame_equal(remote.estimates, local.estimates, check_exact=True)
    with pytest.raises(RuntimeError, match="changed since it was loaded"):
        model.experiment(client=client)


def test_nelson_winter_gives_one_table_however_it_is_run(
    client: Any, repository: Path, tmp_path: Path
) -> None:
    model = hdps.load(repository / "definitions/nelson-winter/project.xml")

    def table(**how: Any) -> bytes:
        results = model.experiment(scenarios=["base"], replications=RUNS, stop=10, **how)
        assert not results.failures
        results.write(tmp_path / "out.csv")
        return (tmp_path / "out.csv").read_bytes()

    whole = table(jobs=1)
    assert table(jobs=2) == whole
    heading = whole[: whole.index(b"\n") + 1]
    assert heading + b"".join(table(shard=(i, 3)).removeprefix(heading) for i in (1, 2, 3)) == whole

    victims, killed_at = [next(iter(client.run(os.getpid).values()))], []

    def kill_a_worker(done: int, _: int | None) -> None:
        if done > 0 and victims:
            os.kill(victims.pop(), signal.SIGKILL)
            killed_at.append(done)

    assert table(client=client, progress=kill_a_worker) == whole
    assert killed_at[0] < RUNS
