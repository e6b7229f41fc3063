"""Pickling a function with all that it refers to, for a worker that may not be able to import any of it."""

import functools
import io
import weakref
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import cloudpickle

from sweeps.study.python_models.global_streams import global_generator
from sweeps.study.python_models.own_files import is_installed

_CACHED = type(functools.cache(len))


class Pickler(cloudpickle.Pickler):
    """It also sends what `functools` wraps, which would be pickled by name, or not at all."""

    def reducer_override(self, value: Any) -> Any:
        # `from random import random` and scipy's distributions hold a global generator. No run would seed a copy.
        for position in (0, 1):
            if value is global_generator(position):
                return global_generator, (position,)
        if is_own_cache(value):
            attributes = {name: item for name, item in vars(value).items() if name != "cache_parameters"}
            return _cached, (value.__wrapped__, value.cache_parameters()), attributes
        if type(value) is functools.cached_property:
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is weakref.WeakKeyDictionary:  # `singledispatch` keeps one
            return weakref.WeakKeyDictionary, (), None, None, iter(value.items())
        return super().reducer_override(value)


def is_own_cache(value: Any) -> bool:
    if type(value) is not _CACHED:
        return False
    path = getattr(value.__wrapped__, "__globals__", {}).get("__file__")
    return value.__module__ == "__main__" or not path or not is_installed(path)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def pickled(value: Any, modules: Iterable[ModuleType]) -> bytes:
    """These modules travel by value too."""
    known = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in known]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        Pickler(file := io.BytesIO()).dump(value)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
