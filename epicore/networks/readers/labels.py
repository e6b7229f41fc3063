"""Labels that are probably slips. They stay as written, so the user is told of the first of each kind."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.errors import shown

_RARE = 8
"""A label stands out if there are so many plain numbers for each that is none."""
FOOTER = re.compile(r"(?:grand |sub)?totals?:?|sum|(?:source|note)s?:.*", re.IGNORECASE | re.DOTALL)
"""What a spreadsheet has below its rows."""


def doubts_on(labels: pa.Array) -> list[str]:
    """`labels` are distinct."""
    others = labels.filter(pc.invert(pc.ascii_is_decimal(labels)))
    if not len(others):
        return []
    if twins := _same_number(labels, others) or _same_word(labels):
        return [f"labels stay as written, so {shown(twins[0])} and {shown(twins[1])} are two nodes"]
    if _RARE * len(others) <= len(labels) - len(others):
        return [f"took {shown(others[0].as_py())} for a node, though most labels are whole numbers"]
    return []


def _same_number(labels: pa.Array, others: pa.Array) -> list[str]:
    """pandas writes `7.0` in a column that once held a missing value, and `7` in the other."""
    decimals = others.filter(
        pc.match_substring_regex(others, r"^[0-9]{1,15}(\.0+|(\.[0-9]+)?[eE]\+[0-9]{2})$")
    )
    spelt = {f"{float(label):.0f}": label for label in decimals[:1000].to_pylist()}
    twins = labels.filter(pc.is_in(labels, pa.array(list(spelt), pa.string())))[:1].to_pylist()
    return [twins[0], spelt[twins[0]]] if twins else []


def _same_word(labels: pa.Array) -> list[str]:
    """Two that differ only in case, a full stop at the end, or characters that are wide or invisible."""
    folded = labels
    if not pc.all(pc.string_is_ascii(labels)).as_py():
        folded = pc.replace_substring_regex(pc.utf8_normalize(labels, "NFKC"), r"\p{Cf}", "")
    folded = pc.ascii_rtrim(pc.utf8_lower(folded), ".")
    spellings, counts = pc.value_counts(folded).flatten()
    repeated = spellings.filter(pc.greater(counts, 1))
    return labels.filter(pc.equal(folded, repeated[0]))[:2].to_pylist() if len(repeated) else []
