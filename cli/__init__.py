"""The `sweep` command."""

from cli.commands import app


def main() -> None:
    app(prog_name="sweep")


__all__ = ["main"]
