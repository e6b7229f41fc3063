"""A Python model's params: as they name a point, as tables show them, and as the model gets them."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from epicore.inputs.errors import Key
from epicore.inputs.numerals import Numeral
from sweeps.study.python_models.number_keys import NumberKeyed, number_key
from sweeps.study.ranges import WholeReal
from sweeps.study.sequences import Listed
from sweeps.study.spelling import Unquoted, parse_scalar

# Underscores count only between thousands. `18_64` and `65_100` are more likely bands of ages.
_GROUPED = re.compile(
    r"(?!\d\d_1[0-2]\d$)-?(?:0|[1-9]\d{0,2}(?:_\d{3})*)(\.\d{3}(?:_\d{1,3})*|\.\d+)?", re.ASCII
)
_SETTLED = {int, float, str, bool, type(None)}


class Detail(NamedTuple):
    """Something that a model can see in its params, and that the point's id does not depend on."""

    kind: str
    key: Key
    value: Any = None


CORRECTIONS = {
    "order": "the order within a mapping of params counts, since a Python model sees it",
    "keys": "keys that are written as numbers reach a Python model as numbers",
    "range": "a range of real numbers gives a Python model floats only",
    "sequence": "arrays, Series and tuples reach a Python model as they were given",
    "grouped": "a number such as 1_000 reaches a Python model as a number",
}


class IndexFloat(float):
    """From a range of whole numbers written as floats, such as 1e3 to 5e3. It still serves as a size or an index."""

    def __index__(self) -> int:
        return int(self)


def naming_params(written: Any) -> Any:
    """What the point's id and its random streams are made from."""
    return _mapped(written, _naming_scalar)


def shown_params(written: Any) -> Any:
    """The model's values in plain lists and dicts, under the keys by which the study names them."""
    return _mapped(written, python_scalar)


def model_params(written: Any, text_keys: bool = False) -> Any:
    """With `text_keys`, a key that was written as a number is its text, which that number still finds."""
    if isinstance(written, list):
        if isinstance(written, Listed) and not isinstance(written.original, tuple):
            return written.original
        items = [model_params(item, text_keys) for item in written]
        return written.restored(items) if isinstance(written, Listed) else items
    if not isinstance(written, dict):
        return python_scalar(written)
    keys = _number_keys(written)
    items = [(str(name), model_params(item, text_keys)) for name, item in written.items()]
    if text_keys:
        keys = {number: text for text, number in keys.items()}
    else:
        items = [(keys.get(name, name), item) for name, item in items]
    return NumberKeyed.of(items, keys) if keys else dict(items)


def details(written: Any, key: Key = ()) -> Iterator[Detail]:
    """The order of the params themselves is none of them: no order of a study's keys recomputes anything."""
    if isinstance(written, dict):
        if key and list(written) != sorted(written):
            yield Detail("order", key, list(written))
        if keys := _number_keys(written):
            yield Detail("keys", key, sorted(keys))
        for name in sorted(name for name, item in written.items() if type(item) not in _SETTLED):
            yield from details(written[name], (*key, name))
    elif isinstance(written, list):
        if isinstance(written, Listed):
            yield Detail("sequence", key, written.description())
        for position, item in enumerate(written):
            if type(item) not in _SETTLED:
                yield from details(item, (*key, position))
    elif isinstance(written, WholeReal):
        yield Detail("range", key)
    elif isinstance(written, Unquoted) and not isinstance(python_scalar(written), str):
        yield Detail("grouped", key)


def python_scalar(value: Any) -> Any:
    """As Python would read it: `1e3` and `30%` are floats, `1_000` is an int, and `007` is text."""
    if isinstance(value, WholeReal):
        return IndexFloat(value) if value.all_whole else float(value)
    if isinstance(value, Unquoted) and (match := _GROUPED.fullmatch(value)):
        return float(value) if match[1] else int(value)
    return _naming_scalar(value)


def _naming_scalar(value: Any) -> Any:
    if isinstance(value, Numeral):
        return value.text if value.is_label else float(value)
    return str(value) if isinstance(value, Unquoted) else value


def _mapped(written: Any, convert: Callable[[Any], Any]) -> Any:
    if type(written) in _SETTLED:
        return written
    if isinstance(written, dict):
        return {str(name): _mapped(item, convert) for name, item in written.items()}
    if isinstance(written, list):
        return [_mapped(item, convert) for item in written]
    return convert(written)


def _number_keys(written: dict[str, Any]) -> dict[str, Any]:
    """By their text. If two are one number, as `1.1` and `1.10` are, the keys are labels and all stay text."""
    values = {name: python_scalar(parse_scalar(name)) for name in written if isinstance(name, Unquoted)}
    keys = {
        str(name): number_key(value, name) for name, value in values.items() if not isinstance(value, str)
    }
    return keys if len(set(keys.values())) == len(keys) else {}
