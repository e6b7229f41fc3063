"""A scenario: one disease on one engine with every value settled, checked and ready to run."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore.diseases.definition import Disease
from epicore.diseases.parameters import MissingParameter, Parameters, resolve_parameters
from epicore.engines import ENGINES, to_engine
from epicore.engines.engine import Batch, Engine, Settings, Tables
from epicore.engines.recording import Record
from epicore.engines.shared_names import parse_settings, sharing_corrections
from epicore.engines.tables import joined
from epicore.inputs.blocks import unread
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import ROOT, CannotRun, InputError, Key, nearest, unrooted, within
from epicore.inputs.files import Files
from epicore.inputs.recipes import Recipe
from epicore.kernels.halting import check_halt
from epicore.networks.measures import MeasuresRecipe, measured
from epicore.networks.network import Network, Specimen

if TYPE_CHECKING:
    from epicore.interventions.vaccination.programme import Programme


@dataclass(frozen=True)
class Scenario:
    disease: Disease
    engine: Engine
    parameters: Parameters
    settings: Any
    seed: int
    """The study's, from which prepared inputs draw."""
    measured: bool = False
    """Whether its runs also give the table `network`."""
    programme: "Programme | None" = None
    """Its vaccination."""
    corrections: frozenset[Correction] = frozenset()
    """Those that change its rows."""

    @property
    def network(self) -> Network | None:
        return getattr(self.settings, "network", None)

    @property
    def resampled(self) -> bool:
        return bool(self.network and self.network.resample)

    @property
    def label(self) -> str:
        return self.engine.name

    @property
    def deterministic(self) -> bool:
        return self.engine.deterministic

    def identity(self) -> dict[str, Any]:
        """The engine and the params, without those left at their default."""
        defaults = self.disease.defaults
        chosen = {
            name: value for name, value in self.parameters.values.items() if value != defaults.get(name)
        }
        identity = {"engine": self.engine.name, "params": self.settings.identity() | chosen}
        return identity | (self.programme.identity() if self.programme else {})

    def written(self) -> dict[str, Any]:
        """Every value that it reads, by its key."""
        return {"engine": self.engine.name, **self.settings.written(), **self.parameters.values}

    def unread(self, params: Mapping[str, Any]) -> Iterator[tuple[Key, list[str]]]:
        owned = self.parameters.values
        for key, valid in unread(self.settings, {name: params[name] for name in params if name not in owned}):
            if not (self.programme and self.programme.reads(key)):
                yield key, [*owned, *valid] if len(key) == 1 else valid

    def revision(self) -> Any:
        recipes = sorted(
            {(item.kind, *item.revisions()) for role, item in self.recipes.items() if role != "measures"}
        )
        revisions = [self.engine.revision, recipes, *([self.programme.revision()] if self.programme else [])]
        return revisions + sorted(correction.name for correction in self.corrections)

    def corrected(self, corrections: Iterable[Correction]) -> "Scenario":
        added = frozenset(corrections)
        return replace(self, corrections=self.corrections | added) if added else self

    def recorded(self, record: Record) -> dict[str, Any]:
        """The tables that its runs add to `runs` under `record`, each with the options that shape it."""
        with _from_the_top(), within("record"):
            record.times(self.settings.horizon)
            self.engine.check_record(self, record)
        able = self.engine.records(self) | ({"network"} if self.network else set())
        tables = {name: options for name, options in record.written().items() if options and name in able}
        return tables | (
            {"allocations": True} if record.nodes and self.programme and self.programme.by_replica else {}
        )

    def gpu_runs(self, record: Record) -> int:
        return 0 if self.resampled else self.engine.gpu_runs(self, record)

    def recording(self, record: Record) -> "Scenario":
        """The same, with the inputs that `record` calls for."""
        return replace(self, measured=True) if record.network and self.network else self

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        graph = self.network.recipe(self.seed) if self.network else None
        recipes: dict[str, Recipe] = {"graph": graph} if graph else {}
        if self.network and self.network.reports and not graph:
            recipes["specimen"] = Specimen(self.network, self.network.own_seed(self.seed))
        if graph and self.measured and not self.resampled:
            recipes["measures"] = MeasuresRecipe(graph)
        return recipes | self.engine.recipes(self)

    def run(self, batch: Batch) -> Tables:
        if not self.network or not self.resampled:
            return self._run_on_one_graph(batch)
        pieces = []
        for replica in batch.replicas:
            check_halt()
            graph = self.network.for_replica(self.seed, replica, batch.inputs)
            inputs = {**batch.inputs, "graph": graph.to_arrays()}
            pieces.append(
                self._run_on_one_graph(replace(batch, replicas=range(replica, replica + 1), inputs=inputs))
            )
        return joined(pieces)

    def _run_on_one_graph(self, batch: Batch) -> Tables:
        tables = self.engine.run(self, batch)
        if self.measured:
            measures = batch.inputs.get("measures") or measured(batch.inputs["graph"])
            columns = {
                name: np.repeat(row, len(batch.replicas)) for name, row in measures.items() if "." not in name
            }
            tables["network"] = {"replica": batch.numbers, **columns}
        return tables


def resolve(
    disease: Disease, engine_name: Any, params: Mapping[str, Any], seed: int, files: Files
) -> Scenario:
    """The keys of its errors begin with `model`, `engine` or `params`."""
    try:
        with _from_the_top():
            scenario = _resolve(disease, engine_name, params, seed, files)
    except CannotRun as error:
        able = [name for name in ENGINES if name != engine_name and _suits(name, disease, error)]
        hint = f" Engines that can: {', '.join(able)}" if able else ""
        problem = f"the engine {engine_name!r} cannot run this: {error.problem}.{hint}"
        raise InputError(problem, error.key) from None
    for caution in scenario.engine.cautions(scenario):
        files.caution(caution)
    tell_corrections(scenario, files)
    return scenario


def tell_corrections(scenario: Scenario, files: Files) -> None:
    files.corrections.extend(
        sorted({item.value for item in scenario.corrections}.difference(files.corrections))
    )


@contextmanager
def _from_the_top() -> Iterator[None]:
    """Every key now leads from the top of the study, so none needs the mark that says so."""
    try:
        yield
    except InputError as error:
        error.key = unrooted(error.key)
        raise


def _resolve(
    disease: Disease, engine_name: Any, params: Mapping[str, Any], seed: int, files: Files
) -> Scenario:
    with within("engine"):
        engine = to_engine(engine_name)
        # Once for all points. The original is kept too, so that no other object can take its id.
        _, disease = files.once((engine.name, id(disease)), lambda: (disease, engine.adapt(disease)))
    block = engine.settings_for(params)
    parameters = _parameters(disease, params, block)
    settings = parse_settings(block, params, disease, parameters, files)
    with within("params"):
        scenario = Scenario(disease, engine, parameters, settings, seed)
        engine.check(scenario)
        _refuse_clashing_counters(scenario)
        scenario = scenario.corrected(
            [*sharing_corrections(settings, parameters), *engine.corrections(scenario)]
        )
        return engine.complete(
            scenario, params, lambda other: _resolve(disease, engine_name, other, seed, files), files
        )


def _refuse_clashing_counters(scenario: Scenario) -> None:
    """A counter and its columns by group must not take the name of another column."""
    outcomes = scenario.engine.outcomes(scenario) if scenario.disease.counters else []
    for name in (name for name, count in Counter(outcomes).items() if count > 1):
        counters = {
            item.counts: place for place, item in enumerate(scenario.disease.transitions) if item.counts
        }
        culprit = max((counter for counter in counters if name.startswith(counter)), key=len)
        key = (ROOT, "model", "transitions", counters[culprit], "counts")
        raise InputError(f"two outcomes would be called {name!r}; choose another name", key)


def _parameters(disease: Disease, params: Mapping[str, Any], block: type[Settings]) -> Parameters:
    try:
        with within("params"):
            return resolve_parameters(disease.uses, params, disease.defaults)
    except MissingParameter as error:
        name = str(error.key[-1])
        strangers = params.keys() - disease.uses.keys() - block.written_names().keys()
        if typo := nearest(name, strangers):
            problem = f"the disease has no parameter {typo!r}; did you mean {name!r}?"
            raise InputError(problem, ("params", typo)) from None
        close = nearest(name, params)
        problem = f"the disease uses {name!r}, which params does not give"
        problem += f"; did you mean {close!r}?" if close and close not in disease.uses else ""
        raise InputError(problem, ("model", *disease.uses[name])) from None


def _suits(engine_name: str, disease: Disease, error: CannotRun) -> bool:
    try:
        to_engine(engine_name).adapt(disease)
    except InputError:
        return False
    return not error.able or engine_name in error.able
