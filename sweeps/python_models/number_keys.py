"""Mappings whose keys were written as numbers. A model may use such a key as that number, or as its text."""

from collections.abc import Callable
from typing import Any, Self


class _AlsoText:
    """Compares, joins and prints as the text that was written, and has the methods of that text."""

    text: str

    def __eq__(self, other: object) -> bool:
        return self.text == other if isinstance(other, str) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return self.text != other if isinstance(other, str) else super().__ne__(other)

    def __hash__(self) -> int:
        return super().__hash__()

    def __str__(self) -> str:
        return self.text

    def __add__(self, other: Any) -> Any:
        return self.text + other if isinstance(other, str) else self.real + other

    def __radd__(self, other: Any) -> Any:
        return other + (self.text if isinstance(other, str) else self.real)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(str, name):
            raise AttributeError(name)
        return getattr(self.text, name)


class IntKey(_AlsoText, int):
    pass


class FloatKey(_AlsoText, float):
    pass


def number_key(value: Any, text: str) -> Any:
    """`true`, `false` and `null` stay the objects that they are."""
    if isinstance(value, bool | None):
        return value
    key = IntKey(value) if isinstance(value, int) else FloatKey(value)
    key.text = str(text)
    return key


class NumberKeyed(dict[Any, Any]):
    """A dict in which the text of a key finds that key."""

    keys_by_text: dict[str, Any] | None = None  # Unpickling sets the items before this.

    @classmethod
    def of(cls, items: Any, keys_by_text: dict[str, Any] | None) -> Self:
        mapping = cls(items)
        mapping.keys_by_text = keys_by_text
        return mapping

    def _key(self, given: Any) -> Any:
        return (self.keys_by_text or {}).get(given, given) if isinstance(given, str) else given

    def copy(self) -> Self:
        return self.of(self, self.keys_by_text)

    def update(self, *others: Any, **named: Any) -> None:
        for key, value in dict(*others, **named).items():
            self[key] = value

    def __or__(self, other: Any) -> Any:
        merged = self.copy()
        merged.update(other)
        return merged

    def __ior__(self, other: Any) -> Any:
        self.update(other)
        return self


def _taking_text(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda mapping, key, *rest: method(mapping, mapping._key(key), *rest)


for _name in ("__getitem__", "__setitem__", "__delitem__", "__contains__", "get", "pop", "setdefault"):
    setattr(NumberKeyed, _name, _taking_text(getattr(dict, _name)))
