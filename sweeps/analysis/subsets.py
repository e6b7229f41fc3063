"""Choosing a few of many points or curves, and telling the reader that some are left out."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")


def spread_over(candidates: np.ndarray, most: int) -> np.ndarray:
    """Choose at most `most` candidates, evenly spaced and including both ends."""
    return candidates[np.linspace(0, len(candidates) - 1, min(most, len(candidates))).round().astype(int)]


def some(items: Sequence[T], most: int) -> list[T]:
    """Choose among the items of a list as `spread_over` does."""
    return [items[place] for place in spread_over(np.arange(len(items)), most)]


def showing(shown: int, total: int, things: str) -> str:
    """The sentence that a caption or a remark needs when something is left out."""
    return f" Shown: {shown:,} of {total:,} {things}." if shown < total else ""
