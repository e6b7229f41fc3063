"""Savings in start-up time that change the whole process, so that the command makes them and the API does not."""

import gc
import sys
from typing import Any


def collect_seldom() -> None:
    """A small launch makes some 300,000 objects, nearly all in imports and lasting: no cycle is sought in those."""

    def settle(*_: Any) -> None:
        gc.set_threshold(50_000)

    gc.set_threshold(400_000)
    gc.callbacks.append(settle)


class _NoPandas:
    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def spare_pandas() -> None:
    """Arrow imports pandas to build its first array, only to ask whether it was given a Series.

    Told once that there is none, it imports pandas only when asked for a frame, which few launches do.
    """
    if "pandas" in sys.modules:
        return
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([])
    finally:
        sys.meta_path.remove(finder)
