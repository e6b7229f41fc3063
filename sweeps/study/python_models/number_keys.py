"""Mappings whose keys were written as numbers. A model may use such a key as that number, or as its text."""

from collections.abc import Callable, Collection
from typing import Any, Self

_SIGNS = ("IntKey", "FloatKey", "keywords must be strings")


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


def needs_text_keys(error: Exception, texts: Collection[str]) -> bool:
    """Whether a model failed because the keys of these texts are numbers, as `f(**ifr)` and `dict(ifr)["20"]` do."""
    if isinstance(error, KeyError):
        return any(isinstance(key, str | _AlsoText) and str(key) in texts for key in error.args)
    return isinstance(error, TypeError) and any(sign in str(error) for sign in _SIGNS)


class NumberKeyed(dict[Any, Any]):
    """A dict in which a key is found by its number and by its text, whichever of them it is."""

    aliases: dict[Any, Any] | None = None  # Unpickling sets the items before this.

    @classmethod
    def of(cls, items: Any, aliases: dict[Any, Any] | None) -> Self:
        mapping = cls(items)
        mapping.aliases = aliases
        return mapping

    def _key(self, given: Any) -> Any:
        return (self.aliases or {}).get(given, given)

    def copy(self) -> Self:
        return self.of(self, self.aliases)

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
