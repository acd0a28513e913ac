"""A host for business models that mix paradigms: load a project, set, run or step, and read."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import Diagnostic, Error, InputError, ModelWarning, RunError
from ._native import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from ._design import Range, Scenario
    from ._model import Model, load, loads
    from ._results import Results
    from ._run import Run, resume

__all__ = [
    "Diagnostic",
    "Error",
    "InputError",
    "Model",
    "ModelWarning",
    "Range",
    "Results",
    "Run",
    "RunError",
    "Scenario",
    "load",
    "loads",
    "resume",
]

if not TYPE_CHECKING:
    # The command imports this package too, and must not wait for pandas.
    def __getattr__(name: str) -> Any:
        if name in __all__:
            for part in ("_design", "_results", "_run", "_model"):
                if found := getattr(import_module(f"{__name__}.{part}"), name, None):
                    return found
        raise AttributeError(f"module 'hdps' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
