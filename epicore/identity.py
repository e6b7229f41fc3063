"""Hashes of resolved values, which name points, random streams and prepared inputs."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from epicore.numerals import is_number, tidy


def canonical(value: Any) -> Any:
    """Plain JSON data in which equal values are spelt alike."""
    if value is None or isinstance(value, str | bool):
        return value
    if is_number(value):
        return tidy(value)
    if hasattr(value, "identity"):
        return canonical(value.identity())
    if isinstance(value, Mapping):
        return {str(name): canonical(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return canonical(value.tolist())
    return [canonical(item) for item in value]


def digest(value: Any) -> str:
    """Sixteen hexadecimal digits that depend on the value alone, not on key order or spelling."""
    text = json.dumps(canonical(value), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def stream_key(*parts: Any) -> int:
    """The 64-bit key of the random streams that belong to `parts`."""
    return int(digest(parts), 16)
