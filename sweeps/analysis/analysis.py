"""What every analysis is: settings that are checked before launch, then a table and remarks."""

import re
from abc import abstractmethod
from typing import Annotated, Any

import pyarrow as pa
from pydantic import PlainValidator, WithJsonSchema

from epicore.engines.recording import BESIDE_RUNS, Record
from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.fields import to_label
from epicore.inputs.recipes import Recipe
from epicore.scenario import Scenario
from sweeps.analysis.evidence import Evidence
from sweeps.store.outline import Outline

RESERVED = (
    "runs",
    "summary",
    "series",
    "events",
    "nodes",
    *BESIDE_RUNS,
    "network_notes",
    "mixing",
    "snapshots",
    "degrees",
    "failures",
    "allocations",
    "convergence",
    "selection",
    "controls",
    "courses",
    "pulses",
    "landscape",
    "optimisation",
    "ode",
    "surrogate",
)


def _to_name(given: Any) -> str:
    name = to_label(given)
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise InputError(f"names a file, so use up to 60 letters, digits, '_' and '-', not {shown(given)}")
    if name.lower() in RESERVED or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name.lower()):
        raise InputError(f"{name!r} is reserved; choose another name")
    return name


def require_swept(along: str, outline: Outline) -> None:
    if not outline.keys:
        raise InputError(f"the study sweeps nothing; put {along!r} under sweep.grid", ("along",))
    if along not in outline.keys:
        raise InputError(unknown("swept key", along, outline.keys), ("along",))


class Analysis(Block):
    selector = "type"

    type: str
    name: Annotated[str | None, PlainValidator(_to_name), WithJsonSchema({"type": "string"})] = None
    """What its table and figure are called; its type by default."""

    @property
    def title(self) -> str:
        return self.name or self.type

    def recipes(self, scenario: Scenario, record: Record) -> list[Recipe]:
        """What it needs prepared for a point, to be read as tables. Runs do not depend on these."""
        return []

    @abstractmethod
    def check(self, outline: Outline) -> None:
        """Raise `InputError` if the study cannot give what this needs."""

    @abstractmethod
    def tabulate(self, evidence: Evidence) -> pa.Table:
        """The result. Points may have few runs or none."""

    def details(self, evidence: Evidence) -> dict[str, pa.Table]:
        """Further tables, each stored as `title.key`."""
        return {}

    @abstractmethod
    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        """The result in a few lines, for the terminal."""
