"""From a scenario's `vaccination` and `initial` blocks to a programme that is known to be possible."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore.inputs.blocks import parse
from epicore.inputs.errors import ROOT, InputError, unknown, unrooted, within
from epicore.inputs.files import Files
from epicore.inputs.identity import canonical
from epicore.interventions.vaccination.campaign import Campaign
from epicore.interventions.vaccination.catalogue import STRATEGIES
from epicore.interventions.vaccination.programme import Programme
from epicore.interventions.vaccination.strategy import Strategy
from epicore.populations.initial import starting_counts

if TYPE_CHECKING:
    from epicore.scenario import Scenario

Resolve = Callable[[Mapping[str, Any]], "Scenario"]
_NOT_WHILE_CHOOSING = ("vaccination", "worst_of")


def with_programme(
    scenario: "Scenario", params: Mapping[str, Any], resolve: Resolve, files: Files
) -> "Scenario":
    """`resolve` makes a scenario of the same disease from other params."""
    settings, own = scenario.settings, scenario.settings.vaccination
    outside = {name: cases.outside for name, cases in settings.initial.items() if cases.outside}
    if own is None:
        for name in outside:
            raise InputError(
                "needs a vaccination block, with which each strategy chooses", ("initial", name, "outside")
            )
        return scenario
    premise = _premise(scenario, params, resolve)
    assume = own.assume and replace(own.assume, resolved=premise.identity()["params"], overrides={})
    strategies = {own.strategy: own} | _others(outside, params["vaccination"], files)
    named = tuple(sorted(_named(scenario) | _named(premise)))
    campaigns = {
        name: Campaign(strategy.model_copy(update={"assume": assume}), premise, named)
        for name, strategy in strategies.items()
    }
    same_graph = canonical(premise.network) == canonical(scenario.network)
    programme = Programme(own.strategy, campaigns, outside, same_graph)
    _check(programme, scenario)
    for strategy in strategies.values():
        for caution in strategy.cautions(premise.settings.network.roster()):
            files.caution(caution)
    settings = settings.model_copy(update={"vaccination": campaigns[own.strategy].strategy})
    corrections = [item for strategy in strategies.values() for item in strategy.corrections()]
    return replace(scenario, settings=settings, programme=programme).corrected(
        [*corrections, *premise.corrections]
    )


def _named(scenario: "Scenario") -> set[str]:
    return {
        label for cases in scenario.settings.initial.values() for label, risk in cases.named.items() if risk
    }


def _others(
    outside: dict[str, tuple[str, ...]], block: Mapping[str, Any], files: Files
) -> dict[str, Strategy]:
    strategies = {}
    for compartment, names in outside.items():
        for name in names:
            if name not in STRATEGIES:
                raise InputError(unknown("strategy", name, STRATEGIES), ("initial", compartment, "outside"))
            with within("vaccination"):
                strategies[name] = parse(STRATEGIES[name], {**block, "strategy": name}, files)
    return strategies


def _premise(scenario: "Scenario", params: Mapping[str, Any], resolve: Resolve) -> "Scenario":
    assumption, owned = scenario.settings.vaccination.assume, scenario.parameters.values
    overrides = _nested(assumption.overrides) if assumption else {}
    kept = {key: value for key, value in params.items() if key not in _NOT_WHILE_CHOOSING or key in owned}
    kept["initial"] = {
        name: cases.model_copy(update={"outside": ()}) for name, cases in scenario.settings.initial.items()
    }
    try:
        for key in overrides.keys() & set(_NOT_WHILE_CHOOSING) - owned.keys():
            raise InputError("has no meaning while choosing", ("params", key))
        premise = resolve(
            kept | {key: _merged(key, kept.get(key), value) for key, value in overrides.items()}
        )
        for path, valid in premise.unread(overrides):
            raise InputError(unknown("key", path[-1], valid), ("params", *path))
    except InputError as error:
        error.key = (ROOT, "params", "vaccination", "assume", *unrooted(error.key)[1:])
        raise
    return premise


def _nested(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`network.rewire: 0` is `network: {rewire: 0}`."""
    nested: dict[str, Any] = {}
    for key, value in overrides.items():
        outer, dot, rest = key.partition(".")
        if dot:
            earlier = nested.get(outer)
            value = _nested({**(earlier if isinstance(earlier, Mapping) else {}), rest: value})
        nested[outer] = value
    return nested


def _merged(key: str, true: Any, assumed: Any) -> Any:
    """Some keys of the network may be changed; another type or file replaces it, as any other value is."""
    if key == "network" and isinstance(true, Mapping) and isinstance(assumed, Mapping):
        return assumed if assumed.keys() & {"type", "file", "graph"} else {**true, **assumed}
    return assumed


def _check(programme: Programme, scenario: "Scenario") -> None:
    true_roster, settings = scenario.settings.network.roster(), scenario.settings
    roster = programme.campaigns[programme.own].premise.settings.network.roster()
    if not programme.same_graph:
        labels = (set(each.names(np.arange(each.size)).tolist()) for each in (roster, true_roster))
        for label in sorted(set.symmetric_difference(*labels))[:1]:
            problem = (
                f"the network assumed must have the same nodes as the true one, and only one has {label!r}"
            )
            raise InputError(problem, ("vaccination", "assume"))
    with within("vaccination"):
        for campaign in programme.campaigns.values():
            eligible = campaign.eligible(roster)
            with within("doses"):
                if (doses := campaign.strategy.count(roster.size)) > eligible.sum():
                    raise InputError(
                        f"asks for {doses:,} doses, and only {eligible.sum():,} nodes can be given one"
                    )
                if campaign is programme.campaigns[programme.own]:
                    _require_room(doses, scenario, true_roster.size)
            campaign.strategy.check(campaign.premise, roster, eligible)
    if settings.initial.get(first := scenario.disease.compartments[0]):
        raise InputError(f"leave {first} out: it takes whoever is not vaccinated", ("initial", first))


def _require_room(doses: int, scenario: "Scenario", size: int) -> None:
    cases = int(starting_counts(scenario.settings.initial, scenario.disease, size)[1:].sum())
    if doses + cases > size:
        problem = f"{doses:,} doses and the {cases:,} people of initial do not fit in {size:,} nodes"
        raise InputError(f"{problem}: nobody is both vaccinated and a first case")
