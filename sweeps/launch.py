"""A launch: run what the results folder lacks, then build its tables and report."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweeps.building import LostWork
from sweeps.driver import Driver
from sweeps.examples import locate_study
from sweeps.execution.backends.backend import BackendLost
from sweeps.execution.pool import Options
from sweeps.progress import Reporter
from sweeps.results import Results
from sweeps.store.claim import claimed, clear
from sweeps.store.folder import Folder
from sweeps.store.stock import Stock
from sweeps.study.loading import load_study
from sweeps.study.study import Study

Source = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Sequence[str] | Mapping[str, Any]


class LaunchError(RuntimeError):
    """A launch could not go on, through no mistake in the study. What it had finished is kept."""


def run(
    study: Source,
    *,
    out: str | os.PathLike[str] | None = None,
    set: Overrides = (),
    backend: str = "auto",
    address: str | None = None,
    workers: int | None = None,
    device: str = "auto",
    gpu_share: float = 1,
    fresh: bool = False,
    quiet: bool = False,
) -> Results:
    """Run or resume a study, given as a file or a mapping. The options are those of `sweep launch`.

    `set` maps dotted keys to values. Runs that fail raise nothing: they are in `tables["failures"]`.
    """
    options, reporter = Options.checked(backend, workers, device, gpu_share, address), Reporter(quiet)
    loaded, folder = open_study(study, set, out, reporter)
    if loaded.timeout and options.backend == "local":
        reporter.note("The local backend cannot enforce the study's timeout.")
    elif loaded.timeout:
        options = replace(options, backend="ray")
    try:
        with claimed(folder) as earlier:
            if fresh:
                clear(folder)
            with Stock(folder.parts) as stock:
                Driver(loaded, folder, stock, options, reporter).complete({} if fresh else earlier)
            return Results(folder.path)
    except LostWork as error:
        raise LaunchError(
            f"{error.loss}, and this launch failed to compute it all again, so the tables are left as they are. "
            "`sweep status` lists the errors, and --fresh gives up what is lost."
        ) from None
    except (OSError, BackendLost) as error:
        cause = f"cannot write to {folder.path}: {error}" if isinstance(error, OSError) else str(error)
        raise LaunchError(f"{cause}. Finished runs are kept; launch again to resume.") from error


def open_study(
    source: Source, overrides: Overrides, out: str | os.PathLike[str] | None, reporter: Reporter
) -> tuple[Study, Folder]:
    # Importing a Python model may change the working folder.
    given = Folder(Path("results" if out is None else out))
    found = source if isinstance(source, Mapping) else locate_study(Path(source), reporter.note)
    study = load_study(found, [overrides] if isinstance(overrides, str) else overrides)
    for note in dict.fromkeys([*study.files.readings, *study.files.notes]):
        reporter.note(note)
    return study, Folder(given.path / study.name) if out is None else given
