"""From YAML text, or from Python objects, to plain values: dicts with text keys, lists and scalars."""

import itertools
import numbers
import os
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.tag import Tag

from epicore.inputs.errors import InputError, Key, shown, within
from epicore.inputs.fields import to_label
from epicore.inputs.files import Temporary
from epicore.inputs.numerals import Numeral
from epicore.networks.readers.from_networkx import as_file
from sweeps.study.limits import MAX_CHARACTERS, MAX_DEPTH, TOO_DEEP, TOO_LONG
from sweeps.study.sequences import Listed
from sweeps.study.spelling import parse_key, parse_scalar

_UNTAGGED, _TEXT = Tag(suffix="?"), "tag:yaml.org,2002:str"
_HINTS = {
    "'\\t'": "indent with spaces, not tabs",
    "mapping values are not allowed": "check the indentation, and that a space follows each key's colon",
    "could not find expected ':'": "write `key: value`, with a space after the colon",
    "expected <block end>": "check the indentation",
    "'`'": "remove the code fence",
    "escape": "put a path with backslashes in single quotes",
    "another document": "a file holds one study, so remove the `---`",
}


class _Untyped(VersionedResolver):
    """Leaves the type of every value to `parse_scalar`."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        return _UNTAGGED


def parse_yaml(text: str, name: str) -> tuple[Any, dict[Key, int]]:
    """The value, and the line of each key and item in it. Mistakes are placed at `name:line`."""
    root = _compose(text, name)
    if root is None:
        return None, {}
    builder = _Builder(name)
    builder.measure(root, 0)
    return builder.build(root, ()), builder.lines


def parse_value(text: str) -> Any:
    """What follows `--set KEY=`, or fills a cell: a scalar, unless it opens with a bracket or a quote."""
    text = text.strip()
    if not text.startswith(("[", "{", '"', "'")):
        return parse_scalar(text)
    try:
        return parse_yaml(text, "")[0]
    except InputError as error:
        error.place = ""
        raise


def _compose(text: str, name: str) -> Node | None:
    yaml = YAML(typ="safe", pure=True)
    yaml.Resolver = _Untyped
    yaml.max_depth = MAX_DEPTH + 1
    yaml.composer.warn_double_anchors = False
    try:
        return yaml.compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem, line = _explained(error), mark.line + 1 if mark else 1
        if error.context_mark and error.context == "while scanning a simple key":
            line = error.context_mark.line + 1
    except ReaderError as error:
        problem = f"remove the control character U+{error.character:04X}"
        line = text.count("\n", 0, error.position) + 1
    except (AssertionError, ValueError, OverflowError) as error:  # a bad %YAML directive or \U escape
        problem, line = f"not valid YAML: {error}", 1
    raise InputError(problem, place=f"{name}:{line}")


def _explained(error: MarkedYAMLError) -> str:
    if isinstance(error, MaxDepthExceededError):
        return TOO_DEEP
    problem = str(error.problem)[:200]
    if error.context_mark and error.context:
        problem += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    hints = [hint for symptom, hint in _HINTS.items() if symptom in problem]
    return "; ".join([f"not valid YAML: {problem}", *hints[:1]])


class _Builder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[Key, int] = {}
        self._measured: dict[int, tuple[int, int]] = {}

    def measure(self, node: Node, depth: int) -> tuple[int, int]:
        """Characters and levels once aliases are written out, found without writing them out."""
        if isinstance(node, ScalarNode):
            return len(node.value) + 1, 0
        if id(node) not in self._measured and depth < MAX_DEPTH:
            pairs = node.value if isinstance(node, MappingNode) else [node.value]
            sizes = [self.measure(child, depth + 1) for pair in pairs for child in pair]
            characters, levels = zip((2, 0), *sizes, strict=True)
            self._measured[id(node)] = sum(characters), 1 + max(levels)
        size, height = self._measured.get(id(node), (0, 1))
        if size > MAX_CHARACTERS or depth + height > MAX_DEPTH:
            raise self._mistake(TOO_LONG if size > MAX_CHARACTERS else TOO_DEEP, node, ())
        return size, height

    def build(self, node: Node, key: Key) -> Any:
        self.lines.setdefault(key, node.start_mark.line + 1)
        is_text = node.tag == _TEXT and isinstance(node, ScalarNode)
        if node.ctag is not _UNTAGGED and not is_text:
            raise self._mistake(f"a study takes no YAML tags; remove {shown(node.tag)}", node, key)
        if isinstance(node, ScalarNode):
            return node.value if node.style or is_text else parse_scalar(node.value)
        if isinstance(node, SequenceNode):
            self._refuse_thousands(node, key)
            return [self.build(item, (*key, position)) for position, item in enumerate(node.value)]
        values = {}
        for name, (written, item) in self._entries(node, key).items():
            self.lines[*key, name] = written.start_mark.line + 1
            is_text = bool(written.style) or written.tag == _TEXT
            values[name if is_text else parse_key(name)] = self.build(item, (*key, name))
        return values

    def _refuse_thousands(self, node: SequenceNode, key: Key) -> None:
        """YAML would read [10,000, 20,000] as four numbers."""
        for before, item in itertools.pairwise(node.value):
            if item.value == "000" and not item.style and item.start_mark.index == before.end_mark.index + 1:
                raise self._mistake("commas separate items here; write 10000 or 1e4, not 10,000", item, key)

    def _entries(self, node: Node, key: Key) -> dict[str, tuple[ScalarNode, Node]]:
        """A mapping's own entries, over those that it takes from others with `<<`."""
        if not isinstance(node, MappingNode):
            raise self._mistake("`<<` takes a mapping or a list of mappings", node, key)
        own: dict[str, tuple[ScalarNode, Node]] = {}
        merged: dict[str, tuple[ScalarNode, Node]] = {}
        for written, item in node.value:
            if not isinstance(written, ScalarNode):
                raise self._mistake("a key must be a name, not a list or a mapping", written, key)
            if written.value in own:
                first = own[written.value][0].start_mark.line + 1
                raise self._mistake(
                    f"is written twice, first on line {first}", written, (*key, written.value)
                )
            if written.value == "<<" and not written.style:
                for other in item.value if isinstance(item, SequenceNode) else [item]:
                    merged = self._entries(other, key) | merged
            else:
                own[written.value] = written, item
        return merged | own

    def _mistake(self, problem: str, node: Node, key: Key) -> InputError:
        return InputError(problem, key, f"{self.name}:{node.start_mark.line + 1}")


def from_python(given: Any, model: Any) -> Any:
    """A copy made of the values that a study file can hold. A networkx graph becomes a file."""
    room = MAX_CHARACTERS
    has_engine = not callable(model) and not (isinstance(model, str) and ":" in model)

    def copy(value: Any, key: Key) -> Any:
        if key == ("model",) and callable(value):
            return value
        if has_engine and (not key or "network" in key[-2:]):
            with within(*key):
                value = as_file(value)
        nonlocal room
        room -= 1 + (len(value) if isinstance(value, str | range) else 0)
        if room < 0 or len(key) > MAX_DEPTH:
            raise InputError(TOO_LONG if room < 0 else TOO_DEEP, key[:3])
        if isinstance(items := _items(value), list | tuple | range):
            items = [copy(item, (*key, position)) for position, item in enumerate(items)]
            return items if has_engine or isinstance(value, list) else Listed(items, value)
        if not isinstance(value, Mapping):
            if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
                raise InputError(f"must be a number, text, a list or a dict, not {shown(value)}", key)
            return _scalar(items, key)
        names = [_name(_scalar(name, key)) for name in value]
        if len(set(names)) < len(names):
            raise InputError("has a key twice, as a number and as text", key)
        return {name: copy(item, (*key, name)) for name, item in zip(names, value.values(), strict=True)}

    return copy(given, ())


def _items(value: Any) -> Any:
    """The rows of a matrix stay arrays, since a sweep over it gives each point one of them."""
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return list(np.asarray(value) if isinstance(value, np.matrix) else value)
    return value.tolist() if hasattr(value, "tolist") else value  # numpy and pandas


def _name(key: Any) -> str:
    return key if isinstance(key, str) else parse_key(to_label(key))


def _scalar(value: Any, key: Key) -> Any:
    if value is None or isinstance(value, bool | Numeral | Temporary):
        return value
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value.value if isinstance(value, Enum) else value))
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    raise InputError(f"must be a number, text, a list or a dict, not {shown(value)}", key)
