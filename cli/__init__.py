"""The `sweep` command."""

import gc

from cli.commands import app
from cli.exits import end_model_processes
from cli.startup import collect_seldom

__all__ = ["main"]


def main() -> None:
    collect_seldom()
    try:
        app(prog_name="sweep")
    except SystemExit as ending:
        end_model_processes(ending.code if isinstance(ending.code, int) else 0)
        raise
    finally:
        gc.freeze()  # or every object is searched for cycles at exit
