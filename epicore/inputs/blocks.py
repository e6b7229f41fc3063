"""Blocks of settings: checked, immutable, and able to say which given keys they left unread."""

import ast
import functools
import inspect
import itertools
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo

from epicore.inputs.errors import InputError, Key, nearest, shown, unknown


class Block(BaseModel):
    """Unknown keys are ignored here, because another point of a sweep may use them; see `unread`."""

    model_config = ConfigDict(frozen=True, defer_build=True, arbitrary_types_allowed=True)
    selector: ClassVar[str | None] = None
    """The key that chooses among this block's variants, if it has any."""

    @classmethod
    def written_names(cls) -> dict[str, str]:
        """Each key as users write it, with the attribute that holds it."""
        return {key: name for key, name, _ in _fields(cls)}

    @classmethod
    def descriptions(cls) -> dict[str, str]:
        """Each attribute's docstring, as one line. pydantic would read them all from source at every start."""
        blocks = [base for base in reversed(cls.__mro__) if issubclass(base, Block)]
        return {name: text for block in blocks for name, text in _docstrings(block).items()}

    def written(self) -> dict[str, Any]:
        return {key: getattr(self, name) for key, name, _ in _fields(type(self))}

    def identity(self) -> dict[str, Any]:
        """Values at their default are left out, so that a setting added later renames nothing."""
        fields = _fields(type(self))
        return {key: value for key, name, default in fields if (value := getattr(self, name)) != default}


@functools.cache
def _fields(block: type[Block]) -> list[tuple[str, str, Any]]:
    """Each field's key, attribute and default."""
    return [
        (field.alias or name, name, field.get_default(call_default_factory=True))
        for name, field in block.model_fields.items()
    ]


@functools.cache
def _docstrings(block: type[Block]) -> dict[str, str]:
    definition: Any = ast.parse(textwrap.dedent(inspect.getsource(block))).body[0]
    found = {}
    for statement, following in itertools.pairwise([*definition.body, None]):
        if isinstance(statement, ast.AnnAssign):
            text = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            found[ast.unparse(statement.target)] = " ".join(text.split())
    return found


B = TypeVar("B", bound=Block)


def parse(block: type[B], given: Any, context: Any = None) -> B:
    if isinstance(given, block):
        return given
    if not isinstance(given, Mapping):
        keys = ", ".join(block.written_names())
        raise InputError(f"must be a mapping with keys among {keys}, not {shown(given)}")
    try:
        return block.model_validate(given, context=context)
    except ValidationError as error:
        raise _explained(error.errors()[0], block) from None


def parse_strictly(block: type[B], given: Any, context: Any = None) -> B:
    parsed = parse(block, given, context)
    for key, valid in unread(parsed, given):
        raise InputError(unknown("key", key[-1], valid), key)
    return parsed


def parse_variant(variants: Mapping[str, type[B]], given: Any, info: ValidationInfo) -> B:
    """The block of the variant that the selector key (`type`, `strategy`) names."""
    if isinstance(given, tuple(variants.values())):
        return cast(B, given)
    selector = next(iter(variants.values())).selector
    assert selector is not None
    if not isinstance(given, Mapping) or selector not in given:
        _refuse_misspelling(selector, given, ())
        raise InputError(f"must be a mapping whose {selector!r} is one of {', '.join(variants)}")
    name = given[selector]
    if not isinstance(name, str) or name not in variants:
        raise InputError(unknown(selector, name, variants), (selector,))
    return parse(variants[name], given, info.context)


def unread(parsed: Any, given: Any) -> Iterator[tuple[Key, list[str]]]:
    """Each given key that no block took, with the keys that are valid in its place."""
    if isinstance(parsed, list | tuple) and isinstance(given, list | tuple):
        parsed, given = dict(enumerate(parsed)), dict(enumerate(given))
    values = parsed.written() if isinstance(parsed, Block) else parsed
    if not isinstance(given, Mapping) or not isinstance(values, Mapping):
        return
    for name, item in given.items():
        if name in values:
            if isinstance(item, Mapping | list | tuple):
                yield from (((name, *key), valid) for key, valid in unread(values[name], item))
        elif isinstance(parsed, Block):
            yield (name,), list(values)


def _explained(error: Any, block: type[Block]) -> InputError:
    key = tuple(part for part in error["loc"] if part != "[key]")
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return InputError(cause.problem, (*key, *cause.key), cause.place)
    if error["type"] == "missing":
        strangers = {name: None for name in error["input"] if name not in block.written_names()}
        _refuse_misspelling(key[-1], strangers, key[:-1])
        return InputError("is required", key)
    if error["type"] == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return InputError(unknown("value", error["input"], choices), key)
    if error["type"] in ("too_short", "too_long"):
        bounds = error["ctx"]
        limit = (
            f"at most {bounds['max_length']:,}"
            if "max_length" in bounds
            else f"at least {bounds['min_length']:,}"
        )
        given = bounds.get("actual_length") or len(error["input"])
        return InputError(f"must hold {limit} item{'s' * (limit != 'at least 1')}, not {given:,}", key)
    rule = _SHAPES.get(error["type"]) or error["msg"].replace("Input should", "must")
    return InputError(f"{rule}, not {shown(error['input'])}", key)


_SHAPES = {
    "tuple_type": "must be a list",
    "dict_type": "must be a mapping",
    "model_type": "must be a mapping",
    "string_type": "must be text",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}


def _refuse_misspelling(wanted: str, given: Any, key: Key) -> None:
    if isinstance(given, Mapping) and (typo := nearest(wanted, map(str, given))) and len(typo) > 1:
        raise InputError(f"unknown key {typo!r}; did you mean {wanted!r}?", (*key, typo))
