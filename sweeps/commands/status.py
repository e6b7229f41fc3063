"""How far a study has got, during a launch or after it."""

import re
from collections import Counter
from collections.abc import Iterator

from sweeps.building import read_outline
from sweeps.progress import Standing
from sweeps.store.claim import is_running
from sweeps.store.folder import Folder
from sweeps.store.manifest import read_manifest
from sweeps.store.outline import Outline
from sweeps.store.parts import FAILURES
from sweeps.store.stock import Stock
from sweeps.store.windows import wanted_rows

EXAMPLES = 5
_NUMBER = re.compile(r"-?\b\d[\d.]*(?:e[-+]?\d+)?")
_LIVE = ("seconds_left", "preparing", "steps", "delay")
"""What only the running launch knows. The counts come from the parts, which also outlive a killed one."""


def status(folder: Folder) -> Iterator[str]:
    manifest, outline, running = read_manifest(folder), read_outline(folder), is_running(folder)
    progress, ledger = manifest["progress"], outline.ledger.to_pydict()
    with Stock(folder.parts) as stock:
        missing = 0
        for lineage, tables, replicas in zip(
            ledger["lineage"], ledger["tables"], ledger["replicas"], strict=True
        ):
            missing += sum(
                map(len, stock.missing(lineage, {name: outline.recorded[name] for name in tables}, replicas))
            )
        failed, lines = _failures(outline, stock)
        lines += [f"{path} is damaged." for path in stock.damaged]
    runs = sum(ledger["replicas"])
    live = {name: progress[name] for name in _LIVE if running and name in progress}
    live["open_ended"] = progress.get("open_ended", False)
    state = "running" if running else "finished" if progress["state"] == "finished" else "interrupted"
    yield f"{outline.name}: {state}; {Standing(runs, runs - missing, failed, **live)}."
    for number, launch in list(enumerate(manifest["launches"], 1))[-EXAMPLES:]:
        yield (
            "Launch {} on {backend}: computed {computed:,}, reused {reused:,}, failed {failed:,}, {seconds:.1f} s."
        ).format(number, **launch)
    yield from lines
    if missing and not running:
        yield "Launch the study again to run what is missing."


def failure_lines(folder: Folder) -> list[str]:
    with Stock(folder.parts) as stock:
        return _failures(read_outline(folder), stock)[1]


def _failures(outline: Outline, stock: Stock) -> tuple[int, list[str]]:
    """How many runs failed, and the commonest errors with an example of each.

    Errors that differ only in their numbers are one mistake.
    """
    errors: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for position, stored in wanted_rows(outline, stock, FAILURES):
        rows = stored.read()
        for replica, error in zip(rows["replica"].to_pylist(), rows["error"].to_pylist(), strict=True):
            errors[mistake := _NUMBER.sub("0", error)] += 1
            if mistake not in examples:
                examples[mistake] = f"{error} (such as {_named(outline, position, replica)})"
    lines = [f"{count:,} failed with {examples[mistake]}" for mistake, count in errors.most_common(EXAMPLES)]
    if len(errors) > EXAMPLES:
        lines.append(f"... and {len(errors) - EXAMPLES:,} other errors.")
    return errors.total(), lines


def _named(outline: Outline, position: int, replica: int) -> str:
    values = outline.points.slice(position, 1).to_pylist()[0]
    return ", ".join(
        f"{key} {value}" for key, value in (values | {"replica": replica}).items() if value is not None
    )
