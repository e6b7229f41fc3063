"""Edge lists in which other columns have as good a claim to be the two ends."""

import re
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import Cells
from epicore.networks.readers.headers import SAMPLE, is_numeric, is_time_name, setting, simplified
from epicore.networks.readers.lookalikes import TIME

_HOUSEHOLD = "(?:h|hh|house|household|home|family|fam|compound|village)(?:id|no)?"


def refuse_other_ends(cells: Cells, names: list[str], ends: tuple[int, int], by_name: bool) -> None:
    """Refuses `ends` where another pair of columns has as good a claim."""
    rows = cells.head(SAMPLE)
    width = min(map(len, rows))
    if max(ends) >= width:
        return
    if by_name:
        refuse_split_labels(cells, names, ends, by_name)
    others = [column for column in range(width) if column not in ends and any(row[column] for row in rows)]
    others = [at for at in others if at >= len(names) or (names[at] and not is_time_name(names[at]))]
    sample = [[row[column] for row in rows] for column in range(width)]
    times = [at for at in ends if _is_time_column(sample[at], "".join(names[at : at + 1]), by_name)]
    rival: tuple[int, int] | None = None
    if times and len(remaining := sorted({*others, *ends} - {*times})) > 1:
        doubt, rival = f"column {times[0] + 1} could be a time or a measurement", (remaining[0], remaining[1])
    elif by_name:
        return
    elif len(others) > 1 and _later_pair_fits(sample, ends, others):
        doubt, rival = f"columns {ends[0] + 1} and {ends[1] + 1} could be times", (others[0], others[1])
    elif others and _middle_is_relation(sample[ends[0]], sample[ends[1]], sample[others[0]]):
        doubt, rival = f"column {ends[1] + 1} could name the relation", (ends[0], others[0])
    if rival:
        raise cells.error(
            f"{doubt} rather than a node; say which columns are the two ends, "
            f"with {setting(names, *rival)} or {setting(names, *ends)}"
        )


def _is_time_column(cells: list[str], name: str, by_name: bool) -> bool:
    """A Unix time could as well be a label, and so could `1.2` under a name such as `source`."""
    if not by_name and is_time_name(name):
        return True
    if not all(map(is_numeric, cells)):
        return all(map(TIME.fullmatch, cells))
    fractions = sum(bool(re.search(r"[.,]0*[1-9]", cell)) for cell in cells)
    return 2 * fractions > len(cells) and (not by_name or simplified(name) in ("from", "to", "start", "end"))


def _later_pair_fits(sample: list[list[str]], ends: tuple[int, int], others: list[int]) -> bool:
    """Spells list their start and end first: the one never passes the other, and the next two share labels."""
    starts, stops, first, second = (sample[column] for column in (*ends, *others[:2]))
    if not all(map(str.isdecimal, starts + stops)) or max(map(len, starts + stops)) > 18:
        return False
    if any(int(start) > int(stop) for start, stop in zip(starts, stops, strict=True)):
        return False
    if _are_ordered_spells(first, second) and (
        not _are_ordered_spells(starts, stops) or len({*first}) > 2 * len({*starts})
    ):
        return False  # The later pair makes the better times, as in `i j start end` with the lower end first.
    labels = {*first, *second}
    differ = all(one != other for one, other in zip(first, second, strict=True))
    return differ and len(labels) > 2 and 4 * len({*first} & {*second}) >= len(labels)


def _are_ordered_spells(starts: list[str], stops: list[str]) -> bool:
    if not all(map(str.isdecimal, starts + stops)) or max(map(len, starts + stops)) > 18:
        return False
    spells = [(int(start), int(stop)) for start, stop in zip(starts, stops, strict=True)]
    return all(start <= stop for start, stop in spells) and all(a[0] <= b[0] for a, b in pairwise(spells))


def _middle_is_relation(first: list[str], middle: list[str], last: list[str]) -> bool:
    if any(map(is_numeric, middle)) or not {*middle}.isdisjoint(first + last):
        return False
    shared = len({*first} & {*last}) / len({*first, *last})
    if all(map(is_numeric, last)):  # It may be the weight between a numbered node and a named one.
        return shared > 0.3 and len({*middle}) < len({*last})
    return shared > 0 or (len({*middle}) == 1 < len({*last}) and 2 * len({*last}) > len(last) > 2)


def refuse_split_labels(cells: Cells, names: list[str], ends: tuple[int, int], by_name: bool) -> None:
    """Surveys number people within their household, so that a node takes two columns."""
    simple = [simplified(name) for name in names]
    if max(ends) >= len(names):
        return
    twins = {
        at: simple.index(name[:-1] + second)
        for at, name in enumerate(simple)
        for first, second in ("12", "ab", "ij")
        if len(name) > 1 and name.endswith(first) and name[:-1] + second in simple
    }
    if not by_name and all(end in twins for end in ends):
        parts, plain = (ends, (twins[ends[0]], twins[ends[1]])), (ends[0], twins[ends[0]])
    else:
        home = next(
            (at for at in twins if re.fullmatch(_HOUSEHOLD, simple[at][:-1]) and at not in ends), None
        )
        if home is None or not _varies(cells, ends, (home, twins[home])):
            return
        parts, plain = ((home, ends[0]), (twins[home], ends[1])), ends
    raise cells.error(
        f"a node could take two columns here, as a household and its member do; give "
        f"{setting(names, *parts)} if it does, or else name one for each end, as in {setting(names, *plain)}"
    )


def _varies(cells: Cells, ends: tuple[int, int], homes: tuple[int, int]) -> bool:
    """Whether some label goes with several households."""
    labels, places = (
        pa.chunked_array(cells.column(one).chunks + cells.column(other).chunks)
        for one, other in (ends, homes)
    )
    return len(pc.unique(pc.binary_join_element_wise(labels, places, "\0"))) > len(pc.unique(labels))
