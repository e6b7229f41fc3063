"""The top-level keys of a study."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from epicore.engines.recording import Record
from epicore.inputs.blocks import Block, parse_strictly
from epicore.inputs.errors import InputError, nearest, shown, unknown
from epicore.inputs.fields import Label, Positive, Seed, as_list
from sweeps.study.replicas import Replicas

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # no folder's name on Windows


def folder_name(text: str) -> str:
    """The nearest name that is safe for a folder on every system."""
    name = re.sub(r'[\x00-\x1f\x7f\ud800-\udfff<>:"/\\|?*]', "_", text)
    name = name.encode()[:200].decode(errors="ignore").strip(". ") or "study"
    return f"_{name}"[:50].rstrip(". ") if _DEVICES.fullmatch(name) else name


def _check_name(name: str) -> str:
    if name != folder_name(name):
        raise InputError(f"{shown(name)} cannot name a folder; write {shown(folder_name(name))}")
    return name


class StudyKeys(Block):
    name: Annotated[Label, AfterValidator(_check_name)] | None = None
    """Of the results' folder; the file's stem by default."""
    model: Any
    engine: Any = None
    seed: Seed = 0
    replicas: Replicas = 1
    paired: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """Keys left out of the random streams' identity."""
    timeout: Positive | None = None
    """The seconds that one run may take."""
    params: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    record: Record = Record()
    analyses: tuple[Any, ...] = ()
    files: dict[str, str] = Field(default_factory=dict)
    """Paths as written, with where each is now."""


def to_keys(values: dict[str, Any]) -> StudyKeys:
    valid = StudyKeys.written_names()
    for name in (name for name in values if name not in valid):
        params = values.get("params")
        misplaced = (isinstance(params, dict) and name in params) or not nearest(name, valid)
        block = "sweep" if name in ("grid", "zip", "cases", "sample", "search") else "params"
        hint = f". If it belongs under {block}, it is {block}.{name}" if misplaced else ""
        raise InputError(unknown("key", name, valid) + hint, (name,))
    keys = parse_strictly(StudyKeys, {name: value for name, value in values.items() if value is not None})
    # Validation copies the names of the params, and so forgets which of them had no quotes.
    return keys.model_copy(update={"params": values["params"]}) if keys.params else keys
