"""The commands. Each imports what it needs only when it runs, so that `--help` is quick."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from cli.exits import FAILED, explained, leave
from cli.startup import spare_pandas
from sweeps.terminal import show

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)

StudyFile = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, or a bundled example's name.")
]
ResultsFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results folder; results/<name> by default.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, as in params.horizon=1e5. May be repeated."
    ),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many cores to use; all by default.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"episweep {version('episweep')}")
        raise typer.Exit


@app.callback()
def sweep(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Run epidemic simulation studies from one YAML file."""


@app.command()
def launch(
    study: StudyFile,
    out: Out = None,
    overrides: Set = None,
    backend: Annotated[
        str,
        typer.Option(metavar="auto|ray|local", help="auto uses Ray unless the study would finish sooner."),
    ] = "auto",
    address: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|auto", help="A Ray cluster to use; RAY_ADDRESS by default."),
    ] = None,
    workers: Workers = None,
    device: Annotated[
        str, typer.Option(metavar="auto|cpu|gpu", help="auto also uses any GPUs, for large work.")
    ] = "auto",
    gpu_share: Annotated[
        float, typer.Option(metavar="X", help="The share of a GPU that a task asks Ray for.")
    ] = 1,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the stored runs first.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print errors only.")] = False,
) -> None:
    """Run a study, or resume it."""
    with explained("Finished runs are kept; launch again to resume."):
        spare_pandas()
        from sweeps.commands.status import failure_lines
        from sweeps.launch import run
        from sweeps.store.folder import Folder, nearby

        results = run(
            study,
            out=out,
            set=overrides or (),
            backend=backend,
            address=address,
            workers=workers,
            device=device,
            gpu_share=gpu_share,
            fresh=fresh,
            quiet=quiet,
        )
        failures = failure_lines(Folder(results.path)) if "failures" in results.tables else []
    if failures:
        raise leave(FAILED, [*failures, f"Tracebacks: {nearby(Folder(results.path).table('failures'))}"])


@app.command()
def plan(study: StudyFile, out: Out = None, overrides: Set = None, workers: Workers = None) -> None:
    """Check a study, and estimate its time and disk."""
    with explained():
        from sweeps.commands import planning
        from sweeps.execution.pool import Options
        from sweeps.launch import open_study
        from sweeps.progress import Reporter

        options = Options.checked("local", workers)
        _print(
            planning.plan(*open_study(study, overrides or (), out, Reporter(quiet=False)), options.workers)
        )


@app.command()
def init(example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]")] = None) -> None:
    """List the bundled examples, or copy one here."""
    with explained():
        from sweeps.examples import copy_example, examples, question

        if example is None:
            _print(f"{name:<28}{question(path)}" for name, path in examples().items())
            return
        copies = copy_example(example, Path())
        show(f"Wrote {', '.join(map(str, copies))}. Run it with: sweep launch {copies[0]}")


@app.command()
def status(folder: ResultsFolder) -> None:
    """Show progress and failures, during a launch or after it."""
    with explained():
        from sweeps.commands.status import status
        from sweeps.store.folder import Folder

        _print(status(Folder(folder)))


@app.command()
def report(folder: ResultsFolder) -> None:
    """Rebuild the tables and the report from what is stored."""
    with explained():
        from sweeps.results import rebuild
        from sweeps.store.folder import Folder, nearby

        _print([*rebuild(Folder(folder)), f"Report: {nearby(Folder(folder).report)}"])


@app.command()
def replay(
    folder: ResultsFolder,
    point: Annotated[str, typer.Argument(metavar="POINT", help="A point's id, or its first characters.")],
    replica: Annotated[int, typer.Argument(metavar="REPLICA")],
) -> None:
    """Run one row again, with its full trace."""
    with explained():
        from sweeps.commands.replay import replay
        from sweeps.store.folder import Folder

        _print(replay(Folder(folder), point, replica))


@app.command()
def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """Describe the diseases and engines."""
    with explained():
        from sweeps.commands.models import describe

        _print(describe(name))


@app.command()
def network(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A key of a study's network block, as in header=true."
        ),
    ] = None,
) -> None:
    """Show what is read from a network file, and its measures."""
    with explained():
        from sweeps.commands.network_file import describe_network

        _print(describe_network(file, settings or (), as_json))


@app.command()
def doctor() -> None:
    """Show versions, cores and GPUs, and test each GPU against the CPU."""
    with explained():
        from sweeps.commands.doctor import examine

        healthy = examine(lambda line: _print([line]))
    if not healthy:
        raise leave(FAILED, ["Error: a GPU failed its self-test. Launch with --device cpu on this machine."])


@app.command()
def schema() -> None:
    """Print a JSON Schema of the study file, for editors."""
    import json

    from sweeps.commands.schema import study_schema

    print(json.dumps(study_schema(), indent=2))


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        show(line)
