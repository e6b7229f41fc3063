"""Building a folder's tables and report from its parts, without ever losing a finished run."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from epicore.inputs.errors import InputError
from sweeps.store.claim import is_running, publishing
from sweeps.store.folder import Folder, unwritable
from sweeps.store.inventory import Inventory, fingerprint
from sweeps.store.losses import holdings, lost_work, shrinking
from sweeps.store.manifest import Manifest, read_manifest, write_manifest
from sweeps.store.outline import Outline
from sweeps.store.parts import DamagedPart
from sweeps.store.seal import seal, sealed_findings
from sweeps.store.snapshot import Snapshot
from sweeps.store.staging import install, outputs, staging
from sweeps.store.stock import Stock
from sweeps.store.unlisted import inventory_of


class LostWork(InputError):
    """Only the tables still hold some finished work, so they must not be replaced."""

    def __init__(self, loss: str) -> None:
        super().__init__(
            f"{loss}, so the tables are left as they are; launch the study again to compute what is lost"
        )
        self.loss = loss


def build_tables(folder: Folder, stock: Stock) -> list[str]:
    """For the launch that holds the folder; returns lines for the user. What is current is left as it is."""
    with publishing(folder):
        if (findings := sealed_findings(folder)) is not None:
            return findings
        with staging(folder) as staged:
            outline, before = _copied_outline(staged), inventory_of(folder)
            _require_whole(folder, before, outline, stock)
            runs = holdings(outline, stock)
            findings, inputs = _build(staged, outline, stock)
            after = Inventory({}, runs, inputs, fingerprint(staged.outline))
            kept = install(staged, before, after, keep=shrinking(folder, before.runs, runs, outline))
        seal(folder, findings)
        return [*kept, *findings]


def rebuild(folder: Folder) -> list[str]:
    """For `sweep report`, which may run beside a launch; returns lines for the user."""
    read_manifest(folder)
    _require_parts(folder)
    try:
        # Read under the lock, or a launch could finish meanwhile and have its tables replaced by older ones.
        with publishing(folder), staging(folder) as staged:
            manifest, outline, before = read_manifest(folder), _copied_outline(staged), inventory_of(folder)
            with Stock(folder.parts) as stock:
                _require_whole(folder, before, outline, stock)
                runs = holdings(outline, stock)
                for path in shrinking(folder, before.runs, runs, outline if _is_settled(manifest) else None):
                    raise InputError(
                        f"{path} has runs that the last launch has not finished, so the tables are left as they "
                        "are; launch the study again to finish it, or see its runs so far with sweeps.load"
                    )
                findings, inputs = _build(staged, outline, stock)
            kept = install(staged, before, Inventory({}, runs, inputs, fingerprint(staged.outline)), keep=())
            if not is_running(folder) and read_manifest(folder) == manifest:
                write_manifest(folder, manifest | {"tables_current": True})
    except OSError as error:
        raise unwritable(folder, error) from None
    return [*kept, *findings]


def preview(folder: Folder) -> Snapshot:
    """What the tables would be, were they built from the parts. The folder is only read."""
    before = inventory_of(folder)
    with tempfile.TemporaryDirectory(prefix="episweep-") as scratch, Stock(folder.parts) as stock:
        staged = replace(folder, elsewhere=Path(scratch))
        outline = _copied_outline(staged)
        try:
            _require_whole(folder, before, outline, stock)
        except LostWork:
            if before.outline == fingerprint(staged.outline) and folder.has_tables():
                return Snapshot(folder, before.files)
            raise
        _require_parts(folder)
        _build(staged, outline, stock)
        return Snapshot(staged, outputs(staged))


def read_outline(folder: Folder) -> Outline:
    try:
        return Outline.load(folder.outline)
    except (OSError, pa.ArrowException):
        raise _no_outline(folder) from None


def _copied_outline(staged: Folder) -> Outline:
    """A running launch may replace the outline at any moment, so a build has a copy of its own."""
    source = Folder(staged.path).outline
    if not source.is_file():
        raise _no_outline(staged)
    shutil.copyfile(source, staged.outline)
    return read_outline(staged)


def _no_outline(folder: Folder) -> InputError:
    path = Folder(folder.path).outline
    return InputError(f"{path} is missing or damaged; launch the study again to rebuild it")


def _require_parts(folder: Folder) -> None:
    if not folder.parts.is_dir():
        raise InputError(f"{folder.parts} is gone, and the tables are built from it; launch the study again")


def _require_whole(folder: Folder, before: Inventory, outline: Outline, stock: Stock) -> None:
    for path in stock.damaged:
        raise DamagedPart(path)
    if loss := lost_work(folder, before, outline, stock):
        raise LostWork(loss)


def _is_settled(manifest: Manifest) -> bool:
    """Whether a run that the outline lacks was dropped: later rounds add runs, and corrections rename points."""
    progress = manifest["progress"]
    return progress["state"] == "finished" or not (progress.get("open_ended") or manifest.get("corrections"))


def _build(staged: Folder, outline: Outline, stock: Stock) -> tuple[list[str], list[str]]:
    """Returns the lines for the user, and the prepared inputs that gave rows."""
    # These bring pandas and matplotlib, which nothing before this step needs.
    from sweeps.report.publish import publish
    from sweeps.store.assembly import assemble

    # Arrow keeps what it has freed, and each step would add its own peak to that.
    pa.default_memory_pool().release_unused()
    inputs = assemble(staged, outline, stock)
    pa.default_memory_pool().release_unused()
    return publish(staged), inputs
