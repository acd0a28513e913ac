"""A loaded project, and all that can be done with it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Literal
from xml.etree import ElementTree

import pandas as pd

from . import _design, _native
from ._design import Bounds, Scenario, Varied
from ._errors import warn
from ._results import Results
from ._run import Run, changes
from ._source import Parcel, Source
from ._values import StrPath, Value, listed

if TYPE_CHECKING:
    from distributed import Client


def load(
    path: StrPath,
    *,
    types: Mapping[str, str] | None = None,
    implementations: Mapping[str, str] | None = None,
    search: Iterable[StrPath] = (),
) -> Model:
    """Loads a project, or an XMILE, MPS, LP or xlsx file.

    `types` and `implementations` replace those of the definitions that they name. `search` lists
    more folders that hold `types/` or `plugins/`.
    """
    return Model(_source(path, None, types, implementations, search))


def loads(
    text: str,
    *,
    types: Mapping[str, str] | None = None,
    implementations: Mapping[str, str] | None = None,
    search: Iterable[StrPath] = (),
) -> Model:
    """Loads a project from text. Paths in it are relative to the working folder."""
    return Model(_source("project.xml", text, types, implementations, search))


def _source(
    path: StrPath,
    text: str | None,
    types: Mapping[str, str] | None,
    implementations: Mapping[str, str] | None,
    search: Iterable[StrPath],
) -> Source:
    folders = [search] if isinstance(search, str | os.PathLike) else search
    return Source(
        Path(path).absolute(),
        text,
        list((types or {}).items()),
        list((implementations or {}).items()),
        [Path(it).absolute() for it in folders],
    )


class Model:
    """A project that is ready to run, any number of times and from any thread."""

    __module__ = "hdps"

    def __init__(self, source: Source) -> None:
        self._source = source
        self._native = source.load()
        self._files = [it.absolute() for it in self._native.files()[source.text is not None :]]
        self._stamps = self._stamp()
        warn(self._native.warnings())

    @property
    def name(self) -> str:
        """The name of the definition that runs."""
        return self._native.name()

    @property
    def files(self) -> list[Path]:
        """The project's file, then every other file that it read."""
        return list(self._files)

    def __repr__(self) -> str:
        return f"<hdps.Model {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        self._refuse_if_edited()
        return Model, (self._source,)

    def run(
        self,
        set: Mapping[str, Value] | None = None,
        *,
        scenario: Scenario | StrPath | None = None,
        record: str | Sequence[str] | None = None,
        stop: float | None = None,
        save_every: float | None = None,
        seed: int | None = None,
        replication: int | None = None,
    ) -> pd.DataFrame:
        """Runs to the end. The columns are `time` and what is recorded."""
        given = changes(set, scenario, record, stop, save_every, seed, replication)
        with Run(_native.Run(self._native, None, given)) as run:
            return run.finish()

    def start(
        self,
        set: Mapping[str, Value] | None = None,
        *,
        scenario: Scenario | StrPath | None = None,
        record: str | Sequence[str] | None = None,
        stop: float | None = None,
        save_every: float | None = None,
        seed: int | None = None,
        replication: int | None = None,
    ) -> Run:
        """Makes the declared instances, and stands ready before the first event."""
        given = changes(set, scenario, record, stop, save_every, seed, replication)
        return Run(_native.Run(self._native, None, given))

    def resume(
        self,
        state: StrPath,
        set: Mapping[str, Value] | None = None,
        *,
        scenario: Scenario | StrPath | None = None,
        record: str | Sequence[str] | None = None,
        stop: float | None = None,
        save_every: float | None = None,
    ) -> Run:
        """Goes on from a saved state of this model."""
        given = changes(set, scenario, record, stop, save_every)
        return Run(_native.Run(self._native, Path(state), given))

    def experiment(
        self,
        name: str | None = None,
        *,
        replications: int | None = None,
        scenarios: Mapping[str, Scenario | Mapping[str, Value]] | Sequence[StrPath] = (),
        vary: Mapping[str, Varied] | None = None,
        design: Literal["grid", "lhs", "sobol", "sensitivity"] | None = None,
        points: int | None = None,
        compare_types: Mapping[str, Sequence[str]] | None = None,
        compare_implementations: Mapping[str, Sequence[str]] | None = None,
        fit: Mapping[str, Bounds] | Sequence[str] = (),
        data: pd.DataFrame | StrPath | None = None,
        time: str | None = None,
        data_options: Mapping[str, str] | None = None,
        match: Mapping[str, str] | None = None,
        starts: int | None = None,
        set: Mapping[str, Value] | None = None,
        record: str | Sequence[str] | None = None,
        stop: float | None = None,
        save_every: float | None = None,
        keep: Literal["all", "last"] | None = None,
        seed: int | None = None,
        confidence: float | None = None,
        percentiles: Iterable[float] | None = None,
        jobs: int | None = None,
        client: Client | None = None,
        journal: StrPath | None = None,
        restart: bool = False,
        shard: tuple[int, int] | None = None,
        merge: Iterable[StrPath] = (),
        progress: Callable[[int, int | None], object] | None = None,
    ) -> Results:
        """Runs the model many times. Each argument is the flag of `hdps experiment` of its name.

        In `vary`, a list gives the values, a pair in a tuple or a `Range` a range, and a text a
        distribution such as "normal(10, 2)". With a Dask `client`, the runs are made on its
        workers. `progress` is told how many runs are done and how many there are.
        """
        if data is None and (time or match or data_options):
            raise TypeError("`time`, `match` and `data_options` need `data`")
        if jobs is not None and (jobs < 1 or client is not None):
            raise ValueError("`jobs` is a number of threads from 1 up, and not for a `client`")
        whole = _design.element(
            "EXPERIMENT",
            replications=replications,
            design=design,
            points=points,
            starts=starts,
            record=listed(record),
            stop=stop,
            save_every=save_every,
            keep=keep,
            seed=seed,
            confidence=confidence,
            percentiles=None if percentiles is None else listed(map(str, percentiles)),
        )
        whole.set("xmlns", "urn:HDPS")
        whole.extend(_design.settings(set or {}))
        if isinstance(scenarios, Mapping):
            whole.extend([_design.scenario(*it) for it in scenarios.items()])
        elif scenarios:
            names = [scenarios] if isinstance(scenarios, str) else scenarios
            whole.set("SCENARIOS", ", ".join(map(_design.reference, names)))
        whole.extend([_design.factor(*it) for it in (vary or {}).items()])
        whole.extend(_design.comparisons("types", compare_types or {}))
        whole.extend(_design.comparisons("implementations", compare_implementations or {}))
        whole.extend(_design.unknowns(fit))
        running = SimpleNamespace(
            jobs=jobs,
            journal=journal,
            restart=restart,
            shard=shard,
            merge=list(merge),
            progress=progress,
            dispatch=None,
        )
        reading = {name.upper(): value for name, value in (data_options or {}).items()}
        with TemporaryDirectory() as folder:
            if isinstance(data, pd.DataFrame):
                table, data = data, Path(folder, "data.csv")
                table.to_csv(data, index=table.index.name is not None)
                reading = {"SEPARATOR": ",", "DECIMAL": ".", **reading}
            if data is not None:
                whole.append(_design.data(data, time, match or {}))
                whole[-1].attrib.update(reading)
            return self._study(name, whole, running, client)

    def _study(
        self,
        name: str | None,
        whole: ElementTree.Element,
        running: SimpleNamespace,
        client: Client | None,
    ) -> Results:
        ElementTree.indent(whole)
        xml = ElementTree.tostring(whole, "unicode")
        study = _native.Study(self._native, name, xml)
        warn(study.warnings())
        if client is not None:
            from ._cluster import Cluster

            self._refuse_if_edited()
            running.dispatch = Cluster(client, Parcel.pack(self._source, name, xml, study)).dispatch
        results = study.run(running)
        if running.shard is None:
            results.check()
        warn(results.warnings())
        return Results(results)

    def _stamp(self) -> list[tuple[int, int] | None]:
        states = (it.stat() if it.exists() else None for it in self._files)
        return [(it.st_size, it.st_mtime_ns) if it else None for it in states]

    def _refuse_if_edited(self) -> None:
        """Another process reads the files, and would run a model other than this one."""
        for file, then, now in zip(self._files, self._stamps, self._stamp(), strict=True):
            if then != now:
                raise RuntimeError(f"{file} has changed since it was loaded: load it again")
