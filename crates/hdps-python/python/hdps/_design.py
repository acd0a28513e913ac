"""The parts of an experiment, each of which stands for an element of the model format."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias
from xml.etree.ElementTree import Element

from ._values import StrPath, Value, listed, literal, plain


@dataclass(frozen=True)
class Scenario:
    """Parameters to replace from the start, and for each time in `at`, values to set then."""

    __module__ = "hdps"

    set: Mapping[str, Value] = field(default_factory=dict)
    at: Mapping[float, Mapping[str, Value]] = field(default_factory=dict)


@dataclass(frozen=True)
class Range:
    """The values from `min` to `max`: `steps` of them, or any."""

    __module__ = "hdps"

    min: float
    max: float
    steps: int | None = None
    log: bool = False
    integer: bool = False


Varied: TypeAlias = "Range | tuple[float, float] | str | Iterable[Value]"
Bounds: TypeAlias = tuple[float | None, float | None]


def element(name: str, /, **attributes: object) -> Element:
    return Element(name, {k.upper(): str(v) for k, v in attributes.items() if v is not None})


def settings(values: Mapping[str, Value], at: float | None = None) -> list[Element]:
    time = None if at is None else literal(at)
    return [element("SET", path=p, IS=literal(value), at=time) for p, value in values.items()]


def scenario(name: str, given: Scenario | Mapping[str, Value]) -> Element:
    given = given if isinstance(given, Scenario) else Scenario(given)
    # The DOC keeps an empty scenario from standing for the project's of that name.
    whole = element("SCENARIO", name=name, doc="")
    whole.extend(settings(given.set))
    for time, values in given.at.items():
        whole.extend(settings(values, time))
    return whole


def reference(name_or_file: StrPath) -> str:
    is_file = not isinstance(name_or_file, str) or name_or_file.lower().endswith(".xml")
    return str(Path(name_or_file).absolute() if is_file else name_or_file)


def factor(path: str, values: Varied) -> Element:
    if isinstance(values, str):
        return element("VARY", path=path, IS=values)
    if isinstance(values, tuple) and len(values) == 2 and not isinstance(values[0], str):
        values = Range(plain(values[0]), plain(values[1]))
    if not isinstance(values, Range):
        return element("VARY", path=path, values=", ".join(map(literal, values)))
    return element(
        "VARY",
        path=path,
        min=literal(values.min),
        max=literal(values.max),
        steps=values.steps,
        scale="LOG" if values.log else None,
        integer="YES" if values.integer else None,
    )


def comparisons(what: str, given: Mapping[str, Sequence[str]]) -> list[Element]:
    return [element("COMPARE", definition=of, **{what: listed(it)}) for of, it in given.items()]


def unknowns(given: Mapping[str, Bounds] | Sequence[str]) -> list[Element]:
    def bound(value: float | None) -> str | None:
        return None if value is None or math.isinf(value) else literal(value)

    if not isinstance(given, Mapping):
        given = dict.fromkeys([given] if isinstance(given, str) else given, (None, None))
    return [element("FIT", path=p, min=bound(a), max=bound(b)) for p, (a, b) in given.items()]


def data(file: StrPath, time: str | None, match: Mapping[str, str]) -> Element:
    whole = element("DATA", file=Path(file).absolute(), time=time)
    whole.extend([element("MATCH", path=path, column=column) for path, column in match.items()])
    return whole
