"""A run in progress."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd

from . import _native
from ._design import Scenario, reference
from ._errors import RunError, warn
from ._values import StrPath, Value, frame, listed, plain


class Run:
    """A run that can be stepped, read, changed and saved. `Model.start` gives one."""

    __module__ = "hdps"

    def __init__(self, native: _native.Run) -> None:
        self._native = native
        self._rows: pd.DataFrame | None = None
        self._warned = 0
        self._warn()

    @property
    def time(self) -> float:
        return self._native.status()[0]

    @property
    def finished(self) -> bool:
        return self._native.status()[1]

    def get(self, path: str) -> Any:
        """The present value of a path or an expression: a float, a text, a list or None."""
        return self._native.get(path)

    def set(self, path: str, value: Value) -> None:
        """Sets a parameter, a variable or a state now. Derived parameters follow."""
        self._native.set(path, plain(value))

    __getitem__ = get
    __setitem__ = set

    def step(self) -> bool:
        """Runs through the next instant with an event or a row. Says whether the run can go on."""
        can_go_on = self._native.step()
        self._warn()
        return can_go_on

    def run_until(self, time: float) -> None:
        """Runs through all events of that instant, or to the end if that comes first."""
        self._native.run_until(time)
        self._warn()

    def rows(self) -> pd.DataFrame:
        """The rows saved so far, also after a failure."""
        new = frame(self._native.take_rows())
        if self._rows is None or self._rows.empty:
            self._rows = new
        elif not new.empty:
            self._rows = pd.concat([self._rows, new], ignore_index=True)
        return self._rows.copy()

    def finish(self) -> pd.DataFrame:
        """Runs to the end, and gives all the saved rows."""
        try:
            self.run_until(math.inf)
        except RunError as error:
            error.rows = self.rows()
            raise
        return self.rows()

    def save(self, path: StrPath) -> None:
        """Writes the run's whole state, for `resume`."""
        self._native.save(Path(path))

    def close(self) -> None:
        """Frees the run's memory and its thread now, and not when it is collected."""
        self._native.close()

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _warn(self) -> None:
        new = self._native.warnings()[self._warned :]
        self._warned += len(new)
        warn(new)


def changes(
    settings: Mapping[str, Value] | None,
    scenario: Scenario | StrPath | None,
    record: str | Sequence[str] | None,
    stop: float | None,
    save_every: float | None,
    seed: int | None = None,
    replication: int | None = None,
) -> SimpleNamespace:
    own = scenario if isinstance(scenario, Scenario) else Scenario()
    given = [*own.set.items(), *(settings or {}).items()]
    return SimpleNamespace(
        settings=[(path, plain(value)) for path, value in given],
        decisions=[(t, path, plain(v)) for t, it in own.at.items() for path, v in it.items()],
        scenario=None if isinstance(scenario, Scenario | None) else reference(scenario),
        record=listed(record),
        stop=stop,
        save_every=save_every,
        seed=seed,
        replication=replication,
    )


def resume(
    state: StrPath,
    set: Mapping[str, Value] | None = None,
    *,
    scenario: Scenario | StrPath | None = None,
    record: str | Sequence[str] | None = None,
    stop: float | None = None,
    save_every: float | None = None,
) -> Run:
    """Goes on from a saved state, with the project that it names."""
    return Run(_native.Run(None, Path(state), changes(set, scenario, record, stop, save_every)))
