"""The `initial` block: who does not start in the first compartment."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from epicore.diseases.definition import Disease
from epicore.inputs.blocks import Block, parse_strictly
from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import Amount, Label, People, Probability, as_list, to_amount
from epicore.inputs.roster import Roster
from epicore.kernels.jit import frozen, helper
from epicore.kernels.streams import CERTAIN, Stream, below, draw, thresholds


class Cases(Block):
    """Who starts in one compartment."""

    count: People | None = None
    share: People | None = None
    nodes: tuple[Label, ...] | None = None
    walkers: tuple[Label, ...] | None = None
    risk: Annotated[Mapping[Label, Probability], Field(min_length=1)] | None = None
    """Each node's chance of being a first case, given that at least one is."""
    outside: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """Strategies; those drawn at random are among the nodes that none of them would vaccinate."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = ("count", "share", "nodes", "walkers", "risk")
        if sum(getattr(self, form) is not None for form in forms) > 1:
            raise InputError(f"takes only one of {', '.join(forms)}")
        if self.share and not self.share.is_share:
            raise InputError("write a share with a percent sign, such as 5%", ("share",))
        if self.risk and not any(self.risk.values()):
            raise InputError("needs at least one risk above 0", ("risk",))
        if self.outside and not (self.count or self.share):
            raise InputError("goes with a count or a share", ("outside",))
        return self

    @property
    def amount(self) -> Amount:
        """How many are drawn at random."""
        return self.count or self.share or Amount(0.0, False)

    @property
    def named(self) -> dict[str, float]:
        return dict(self.risk or dict.fromkeys(self.nodes or self.walkers or (), 1.0))

    def identity(self) -> Any:
        if self.outside:
            return {"amount": self.amount, "outside": sorted(set(self.outside))}
        return {"named": self.named} if self.named else self.amount


def _to_cases(given: Any) -> Cases:
    if isinstance(given, list | tuple):
        raise InputError("to name who starts here, write {nodes: [...]}")
    return (
        parse_strictly(Cases, given) if isinstance(given, Mapping | Cases) else Cases(count=to_amount(given))
    )


Initial = Mapping[str, Annotated[Cases, PlainValidator(_to_cases)]]


def starting_counts(initial: Initial, disease: Disease, size: float, whole: bool = True) -> np.ndarray:
    """How many start in each compartment; for `risk`, the most that may."""
    counts = np.zeros(len(disease.compartments))
    for name, cases in initial.items():
        with within("initial", name):
            position = disease.position(name)
            drawn = cases.amount.count(int(size)) if whole else cases.amount.exactly(size)
            counts[position] = drawn + len(cases.named)
    if (first := disease.compartments[0]) in initial:
        total = sum(cases.amount.exactly(size) + len(cases.named) for cases in initial.values())
        if not math.isclose(total, size):
            problem = (
                f"the compartments add up to {total:g}, not {size:g}; leave {first} out to take the rest"
            )
            raise InputError(problem, ("initial", first))
    counts[0] = size - counts[1:].sum()
    if counts[0] < -1e-9 * size:
        raise InputError(f"asks for {counts[1:].sum():,g} people out of {size:,g}", ("initial",))
    return np.maximum(counts, 0)


def refuse_names(initial: Initial, allowed: tuple[str, ...], why: str) -> None:
    for name, cases in initial.items():
        if cases.outside and "outside" not in allowed:
            raise InputError("only the engine `network` vaccinates by strategy", ("initial", name, "outside"))
        for form in {"nodes", "walkers", "risk"} - set(allowed):
            if getattr(cases, form) is not None:
                raise InputError(why, ("initial", name, form))


class Placement(NamedTuple):
    """`initial` as arrays. Named people are in order of compartment."""

    named: np.ndarray
    named_state: np.ndarray
    risk: np.ndarray
    first_risk: np.ndarray
    """The risk while nobody of this compartment has been taken, given that somebody will be."""
    drawn: np.ndarray
    """How many to draw at random, by compartment."""
    pool: np.ndarray
    pool_offsets: np.ndarray
    """Each compartment's stretch of `pool`. An empty one stands for everybody, and a number past the last
    person for a vacant slot."""


def placement(
    initial: Initial, disease: Disease, roster: Roster, pools: Mapping[str, np.ndarray] | None = None
) -> Placement:
    starting_counts(initial, disease, roster.size)
    blocks = [
        initial.get(name, Cases()) if state else Cases() for state, name in enumerate(disease.compartments)
    ]
    members, risks = zip(
        *(_named(*pair, roster) for pair in zip(disease.compartments, blocks, strict=True)), strict=True
    )
    named = np.concatenate(members)
    if len(set(named.tolist())) < len(named):
        raise InputError(f"names a {roster.kind} for two compartments", ("initial",))
    stretches = [(pools or {}).get(name, ()) for name in disease.compartments]
    return Placement(
        frozen(named, np.uint32),
        frozen(np.repeat(np.arange(len(blocks)), list(map(len, members))), np.uint8),
        frozen(thresholds(np.concatenate(risks)), np.uint64),
        frozen(thresholds(np.concatenate(list(map(_given_at_least_one, risks)))), np.uint64),
        frozen([cases.amount.count(roster.size) for cases in blocks], np.int64),
        frozen(np.concatenate(stretches), np.uint32),
        frozen(np.cumsum([0, *map(len, stretches)]), np.int64),
    )


def _named(compartment: str, cases: Cases, roster: Roster) -> tuple[np.ndarray, np.ndarray]:
    named = cases.named
    with within("initial", compartment):
        members = roster.find(list(named))
    risks = np.array(list(named.values()))
    order = np.argsort(members)
    order = order[risks[order] > 0]
    return members[order], risks[order]


def _given_at_least_one(risks: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        somebody_from_here_on = -np.expm1(np.cumsum(np.log1p(-risks[::-1]))[::-1])
    chances = risks / somebody_from_here_on
    chances[-1:] = 1
    return chances


@helper
def place(stream: Stream, cases: Placement, state: np.ndarray, placed: np.ndarray) -> int:
    """Set the state of the first cases, among those whose state is 0; list them, and return how many."""
    count, taken_state = 0, 0
    for position in range(len(cases.named)):
        person, target = cases.named[position], cases.named_state[position]
        risk = cases.risk[position] if taken_state == target else cases.first_risk[position]
        if risk == CERTAIN or draw(stream) < risk:
            state[person], placed[count], taken_state = target, person, target
            count += 1
    for from_pool in (True, False):  # the pools first, before unrestricted draws can use them up
        for target in range(1, len(cases.drawn)):
            start = cases.pool_offsets[target]
            size = cases.pool_offsets[target + 1] - start
            end = count + cases.drawn[target] * (from_pool == (size > 0))
            while count < end:
                person = cases.pool[start + below(stream, size)] if size else below(stream, len(state))
                if person < len(state) and state[person] == 0:
                    state[person], placed[count] = target, person
                    count += 1
    return count
