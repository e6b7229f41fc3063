"""The attributes of nodes, which are read as text and kept as numbers where they can be."""

import re

import numpy as np

# A leading zero marks a code, which stays text.
_NUMBER = re.compile(r"[-+]?(?!0[0-9])([0-9]+(?:\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(("", "na", "n/a", "#n/a", "nan", "null"), np.nan)


def typed(texts: np.ndarray) -> np.ndarray:
    """Numbers, with NaN for the missing, if all that are given are numbers; otherwise the text."""
    distinct, positions = np.unique(texts, return_inverse=True)
    words = [text.lower() for text in distinct.tolist()]
    if not all(map(_is_number, words)):
        return texts
    numbers = np.array([_WORDS[word] if word in _WORDS else float(word) + 0.0 for word in words])
    return texts if np.isinf(numbers).any() else numbers[positions]


def first_word(texts: np.ndarray) -> int:
    """The position of a value that kept these from being numbers."""
    return int(np.argmin([_is_number(text.lower()) for text in texts.tolist()]))


def _is_number(word: str) -> bool:
    return word in _WORDS or bool(_NUMBER.fullmatch(word))
