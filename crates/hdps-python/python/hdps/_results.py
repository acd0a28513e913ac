"""What an experiment gave."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from . import _native
from ._values import StrPath, frame


class Results:
    """An experiment's tables. Each is made when it is first asked for."""

    __module__ = "hdps"

    def __init__(self, native: _native.Results) -> None:
        self._native = native

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run and saved time. A failed run has one, with its reason in `error`."""
        table = frame(self._native.table("runs"))
        return table.astype({"run": "int64", "replication": "int64", "error": "string"})

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Means with confidence intervals, percentiles and paired differences."""
        return frame(self._native.table("summary")).astype({"count": "int64"})

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The Sobol indices of a sensitivity design."""
        return frame(self._native.table("indices"))

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A calibration's parameters, with standard errors and the sum of squares."""
        return frame(self._native.table("estimates"))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A calibration's observed and fitted values."""
        return frame(self._native.table("residuals"))

    @property
    def failures(self) -> dict[int, str]:
        """The reason of each run that failed, by its number."""
        return dict(self._native.failures())

    def write(
        self,
        path: StrPath,
        table: Literal["runs", "summary", "indices", "estimates", "residuals"] | None = None,
    ) -> None:
        """Writes the bytes that the command would, in the format of the extension."""
        self._native.write(Path(path), table)

    def __repr__(self) -> str:
        return f"<hdps.Results of {self._native.count()} runs, {len(self.failures)} failed>"
