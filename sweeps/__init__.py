"""Studies: from one YAML file to tables and a report. `run` launches one, and `load` opens its results."""

import importlib
from typing import TYPE_CHECKING, Any

from epicore.inputs.errors import InputError

if TYPE_CHECKING:
    from sweeps.launch import LaunchError, run
    from sweeps.results import Results, load

__all__ = ["InputError", "LaunchError", "Results", "load", "run"]

# Imported on first use, so that `sweep --help` and Ray's workers do not wait for pandas.
_HOMES = {"run": "launch", "LaunchError": "launch", "load": "results", "Results": "results"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
