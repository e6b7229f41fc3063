"""`paired`: the keys that are left out of a random stream's identity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from epicore.engines.engine import Settings
from epicore.inputs.blocks import Block
from epicore.inputs.corrections import Correction
from epicore.inputs.files import Files
from epicore.inputs.identity import canonical, stream_key
from epicore.scenario import Scenario, tell_corrections
from sweeps.study.dotted_keys import steps_to
from sweeps.study.resolved import AnyScenario, resolved_at

if TYPE_CHECKING:
    from epicore.interventions.vaccination.campaign import Campaign

_STRATEGY = "vaccination.strategy"


def paired_scenario(scenario: AnyScenario, paired: Sequence[str], files: Files) -> AnyScenario:
    """The scenario as it runs beside the points that it is paired with."""
    if not (paired and isinstance(scenario, Scenario) and (programme := scenario.programme)):
        return scenario
    plain = _without_keys(canonical(scenario.identity()), scenario, paired)
    campaigns = {name: _paired_campaign(each, scenario, paired) for name, each in programme.campaigns.items()}
    # Points that differ in their strategy alone avoid the same nodes.
    aligned = bool(programme.outside) and any(name != _STRATEGY for name in paired)
    shared = any(campaign.shared_key is not None for campaign in campaigns.values())
    if not (aligned or shared) and plain == _without_copies(plain, scenario, paired):
        return scenario
    scenario = replace(scenario, programme=replace(programme, campaigns=campaigns, aligned=aligned))
    scenario = scenario.corrected([Correction.PAIRING])
    tell_corrections(scenario, files)
    return scenario


def _paired_campaign(campaign: "Campaign", scenario: Scenario, paired: Sequence[str]) -> "Campaign":
    """A strategy has streams of its own, which depend on the network, or on all params if it simulates."""
    identity = rest = campaign.stream_identity()
    within = ["known", "params"] if "params" in identity["known"] else ["known"]
    for name in paired:
        rest = _without(rest, [*within, *_reach(scenario, name).split(".")])
    return campaign if rest == identity else replace(campaign, shared_key=stream_key("allocation", rest))


def unpaired(identity: dict[str, Any], scenario: AnyScenario, paired: Sequence[str]) -> dict[str, Any]:
    """A point's canonical identity without the paired keys."""
    rest = _without_keys(identity, scenario, paired)
    return _without_copies(rest, scenario, paired) if isinstance(scenario, Scenario) else rest


def _without_keys(identity: dict[str, Any], scenario: AnyScenario, paired: Sequence[str]) -> dict[str, Any]:
    rest, params = dict(identity), identity["params"]
    for name in paired:
        if name == "engine" and isinstance(scenario, Scenario):
            shared = {*Settings.written_names(), *scenario.parameters.values}
            params = {key: value for key, value in params.items() if key in shared}
            del rest["engine"]
        else:
            params = _without(params, steps_to(params, _reach(scenario, name)))
    return rest | {"params": params}


def _without_copies(identity: dict[str, Any], scenario: Scenario, paired: Sequence[str]) -> dict[str, Any]:
    """What a strategy assumes repeats the params, and each strategy under `outside` repeats `vaccination`."""
    if not scenario.programme:
        return identity
    others = [["outside", strategy] for strategy in identity.get("outside", ())]
    for name in paired:
        steps = _reach(scenario, name).split(".")
        if name == "engine":
            copies = [["outside"]]
        elif steps[0] != "vaccination":
            copies = [[*block, "assume", *steps] for block in (["params", "vaccination"], *others)]
            copies += [["outside"]] * (steps[0] == "initial" and len(steps) <= 2)
        else:
            copies = [[*block, *steps[1:]] for block in others if name != _STRATEGY]
        for copy in copies:
            identity = {"params": {}} | _without(identity, copy)
    return identity


def _reach(scenario: AnyScenario, name: str) -> str:
    """The key itself, or its whole block where the block's identity cannot be told apart from it."""
    outer, _, last = name.rpartition(".")
    block = resolved_at(scenario.written(), outer)
    if not isinstance(block, Block):
        return name
    if last in (block.selector, "outside"):  # the other keys of the block differ from one variant to the next
        return outer
    identity = canonical(block)
    # A file, for one, counts by what was read from it and not under its own key.
    disguised = last in Block.identity(block) and not (isinstance(identity, dict) and last in identity)
    return outer if disguised else name


def _without(values: dict[str, Any], steps: list[str]) -> dict[str, Any]:
    rest = {name: value for name, value in values.items() if name != steps[0]}
    inner = values.get(steps[0])
    if len(steps) > 1 and isinstance(inner, dict) and (kept := _without(inner, steps[1:])):
        rest[steps[0]] = kept
    return rest
