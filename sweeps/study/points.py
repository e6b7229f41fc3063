"""A point: one combination of swept values, resolved and named."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from epicore.diseases.catalogue import to_disease
from epicore.diseases.definition import Disease
from epicore.engines import ENGINES
from epicore.inputs.errors import InputError, within
from epicore.inputs.files import Files
from epicore.inputs.identity import canonical, digest, stream_key
from epicore.inputs.recipes import Recipe
from epicore.scenario import resolve
from sweeps.study.keys import StudyKeys
from sweeps.study.pairing import paired_scenario, unpaired
from sweeps.study.python_models.finding import is_python_model, to_python_model
from sweeps.study.python_models.model import PythonModel
from sweeps.study.python_models.params import details
from sweeps.study.python_models.scenario import PythonScenario
from sweeps.study.resolved import AnyScenario


@dataclass(frozen=True, slots=True)
class Point:
    id: str
    swept: dict[str, Any]
    """Its cell in the column of each swept key; None where it ignores the key."""
    scenario: AnyScenario
    key: int
    """Of its random streams."""
    lineage: str
    """A stored row is reused only if it has the same."""
    replicas: int
    tables: dict[str, str]
    """Each table that its runs fill, with a hash of the options that shape it."""
    analysed: tuple[Recipe, ...] = ()
    """Prepared inputs that analyses read and runs do not."""
    precise: bool | None = None
    """Whether it reached the study's precision; None until that is settled, or if none is asked for."""

    @property
    def inputs(self) -> list[Recipe]:
        """All that are prepared for it; any of them may give tables."""
        return [*self.scenario.recipes.values(), *self.analysed]


@dataclass(frozen=True)
class Resolver:
    """Makes points from what all the points of a study share."""

    study: StudyKeys
    files: Files

    @cached_property
    def subject(self) -> Disease | PythonModel:
        given = self.study.model
        with within("model"):
            if is_python_model(given):
                return to_python_model(given, self.files, self.study.seed)
            return to_disease(given)

    @cached_property
    def model(self) -> Any:
        if isinstance(self.subject, PythonModel):
            return self.subject.name
        return self.study.model if isinstance(self.study.model, str) else canonical(self.subject)

    def scenario(self, values: dict[str, Any]) -> AnyScenario:
        """The one step from a study's `model` to something that runs."""
        if isinstance(subject := self.subject, PythonModel):
            if values["engine"] is not None:
                raise InputError("a Python model takes no engine", ("engine",))
            return PythonScenario(subject, values["params"], tuple(details(values["params"])))
        if values["engine"] is None:
            for name in (name for name in values["params"] if name.lower() == "engine"):
                raise InputError("write `engine`, at the top level or as a swept key", ("params", name))
            raise InputError(f"is required; choose from {', '.join(ENGINES)}", ("engine",))
        scenario = resolve(subject, values["engine"], values["params"], self.study.seed, self.files)
        return scenario.recording(self.study.record)

    def point(self, values: dict[str, Any]) -> Point:
        """Its `swept` is still empty, since a column's type depends on all the points."""
        study = self.study
        scenario = paired_scenario(self.scenario(values), study.paired, self.files)
        identity = {"model": self.model, **canonical(scenario.identity())}
        name, paired = f"p{digest(identity)}", sorted(set(study.paired))
        first = study.replicas if isinstance(study.replicas, int) else study.replicas.min
        recorded = scenario.recorded(study.record)
        return Point(
            id=name,
            swept={},
            scenario=scenario,
            key=stream_key(study.seed, unpaired(identity, scenario, paired)),
            lineage=digest([name, study.seed, paired, scenario.revision()]),
            replicas=1 if scenario.deterministic else first,
            tables={"runs": "", **{table: digest(options) for table, options in recorded.items()}},
        )
