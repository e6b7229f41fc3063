"""Hashes of resolved values, which name points, random streams and prepared inputs."""

import hashlib
import json
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from epicore.inputs.numerals import is_number, tidy

_SETTLED = {str, int, bool, type(None)}
_JSON = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False)


def canonical(value: Any) -> Any:
    """Plain JSON data in which equal values are spelt alike."""
    kind = type(value)  # exact types come first, for the sake of studies with many points
    if kind in _SETTLED:
        return value
    if kind is dict:
        return {
            str(name): item if type(item) in _SETTLED else canonical(item) for name, item in value.items()
        }
    if kind is list or kind is tuple:
        return [item if type(item) in _SETTLED else canonical(item) for item in value]
    if kind is float and not value.is_integer():
        return value
    if isinstance(value, str):
        return str(value)
    if is_number(value):
        return tidy(value)
    if hasattr(value, "identity"):
        return canonical(value.identity())
    if isinstance(value, Mapping):
        return canonical(dict(value))
    if isinstance(value, np.ndarray | np.generic):
        return canonical(value.tolist())
    items = [canonical(item) for item in value]
    return sorted(items, key=_JSON.encode) if isinstance(value, Set) else items


def digest(value: Any) -> str:
    """Sixteen hexadecimal digits that depend on the value alone, not on key order or spelling."""
    return hashlib.sha256(_JSON.encode(canonical(value)).encode()).hexdigest()[:16]


def stream_key(*parts: Any) -> int:
    """The 64-bit key of the random streams that belong to `parts`."""
    return int(digest(parts), 16)
