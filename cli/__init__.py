"""The `sweep` command."""

import gc

from cli.commands import app
from cli.startup import collect_seldom

__all__ = ["main"]


def main() -> None:
    collect_seldom()
    try:
        app(prog_name="sweep")
    finally:
        gc.freeze()  # or every object is searched for cycles at exit
