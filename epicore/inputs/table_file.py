"""How a study names a table."""

from pathlib import Path
from typing import Any

from pydantic import model_validator

from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, shown
from epicore.inputs.fields import Label


class TableFile(Block):
    """Wherever a study names a table, it gives the path alone or this block."""

    file: str | Path
    """Its path, from the study file."""
    sheet: Label | None = None
    """The name of a workbook's sheet; needed if several are filled."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        given = {"file": given} if isinstance(given, str | Path) else given
        if isinstance(given, dict) and not isinstance(given.get("file", ""), str | Path):
            raise InputError(f"must be the path of a file, not {shown(given['file'])}", ("file",))
        return given
