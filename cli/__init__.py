"""The `sweep` command."""

import gc

from cli.commands import app

__all__ = ["main"]


def main() -> None:
    # Importing the scientific libraries makes many lasting objects, and searching them for cycles again and
    # again, then once more at exit, is a good part of a small launch's time.
    gc.set_threshold(50_000)
    try:
        app(prog_name="sweep")
    finally:
        gc.freeze()
