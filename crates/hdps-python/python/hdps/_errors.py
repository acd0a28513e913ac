"""Errors, warnings and logged lines."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from . import _native


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. As a string it is what the command shows."""

    message: str
    hint: str | None
    file: Path | None
    line: int | None
    column: int | None
    is_warning: bool
    rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """What hdps raises. The attributes are those of the first error among `diagnostics`."""

    __module__ = "hdps"

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics
        first = min(diagnostics, key=lambda it: it.is_warning)
        self.message, self.hint = first.message, first.hint
        self.file, self.line, self.column = first.file, first.line, first.column

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics)).removeprefix("error: ")


class InputError(Error, ValueError):
    """A fault in the call or the model, found by loading it and making its declared instances."""

    __module__ = "hdps"


class RunError(Error, RuntimeError):
    """A failure after that. If `Model.run` or `Run.finish` raised it, `rows` has those so far."""

    __module__ = "hdps"
    rows: pd.DataFrame | None = None


class ModelWarning(UserWarning):
    """Something in a model, or in its results, that may not be what was meant."""

    __module__ = "hdps"


def _diagnostic(native: _native.Diagnostic) -> Diagnostic:
    message, hint, file, position, is_warning, rendered = native
    line, column = position or (None, None)
    return Diagnostic(message, hint, file, line, column, is_warning, rendered)


def from_native(is_input: bool, diagnostics: list[_native.Diagnostic]) -> Error:
    return (InputError if is_input else RunError)([_diagnostic(it) for it in diagnostics])


def warn(diagnostics: Iterable[_native.Diagnostic]) -> None:
    """Warns at the caller's line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for it in diagnostics:
        text = str(_diagnostic(it)).removeprefix("warning: ")
        warnings.warn(text, ModelWarning, stacklevel=level)


def log(lines: list[str]) -> None:
    for line in lines:
        logging.getLogger("hdps").info("%s", line)
