"""Values on their way into a model, and tables on their way out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from os import PathLike
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from . import _native

Value: TypeAlias = "SupportsFloat | str | Iterable[Value]"
StrPath: TypeAlias = str | PathLike[str]


def plain(value: Any) -> Any:
    """A float, a text, or a list of them."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        value = np.asarray(value).tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping | Set | bytes) or value is None:
        raise TypeError(
            f"a value is a number, a text or a list in the order of its set, not {value!r}; "
            "to set one member, name it in the path: x[A]"
        )
    return [plain(it) for it in value] if isinstance(value, Iterable) else float(value)


def literal(value: Any) -> str:
    """A value as an expression."""
    value = plain(value)
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if not math.isfinite(value):
        raise ValueError(f"a value must be finite, not {value}")
    return repr(value)


def listed(names: str | Iterable[str] | None) -> str | None:
    return names if names is None or isinstance(names, str) else ", ".join(names)


def frame(columns: list[_native.Column]) -> pd.DataFrame:
    """An empty cell is NaN or None. `attrs["units"]` has the units."""
    cells = [it if isinstance(it, list) else np.frombuffer(it) for _, _, it in columns]
    table = pd.DataFrame(dict(enumerate(cells)))
    table.columns = pd.Index([name for name, _, _ in columns])
    table.attrs["units"] = {name: unit for name, unit, _ in columns if unit}
    return table
