"""Arrays, Series and tuples in a study from Python. The study holds lists, and a Python model gets the originals."""

import copy
from typing import Any


class Listed(list[Any]):
    """The items of a sequence that was not a list."""

    def __init__(self, items: list[Any], original: Any) -> None:
        super().__init__(items)
        self.original = original if isinstance(original, tuple) else copy.deepcopy(original)

    def restored(self, items: list[Any]) -> Any:
        """A tuple is made again from `items`, since it may hold mappings, or an override may have changed it."""
        if isinstance(self.original, tuple):
            return getattr(type(self.original), "_make", tuple)(items)
        return self.original

    def description(self) -> list[str]:
        """What tells it from another sequence of the same items."""
        original = self.original
        traits = [getattr(original, name, "") for name in ("dtype", "name", "_fields")]
        labels = [
            getattr(original, "index", None),
            getattr(getattr(original, "dtype", None), "categories", None),
        ]
        listed = [each.tolist() for each in labels if each is not None and hasattr(each, "tolist")]
        return [type(original).__name__, *map(str, traits), *map(str, listed)]
