"""Prepared inputs: graphs, allocations and the like, computed once for all the runs that share them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from epicore.inputs.identity import digest

Arrays = dict[str, np.ndarray]
Inputs = Mapping[str, Arrays]


class Spread(Protocol):
    """Like `map`: `function(common, item)` for each item, wherever there is a core for it.

    With `keep`, results are `Arrays` and each is saved as it arrives, so that it survives an interruption.
    A function that heeds `using_gpu()` gives as `twin` about how many seconds one core takes for an item.
    """

    def __call__(
        self,
        function: Callable[[Any, Any], Any],
        common: Any,
        items: Sequence[Any],
        keep: bool = False,
        twin: float = 0,
    ) -> list[Any]: ...


def in_turn(
    function: Callable[[Any, Any], Any],
    common: Any,
    items: Sequence[Any],
    keep: bool = False,
    twin: float = 0,
) -> list[Any]:
    """The `Spread` that runs everything here."""
    return [function(common, item) for item in items]


class Recipe(ABC):
    """How to compute a prepared input. Arrays named `table.column` also appear among a study's tables."""

    kind: ClassVar[str]
    revision: ClassVar[int] = 1
    """Raised whenever the arrays for a given identity change."""

    @abstractmethod
    def identity(self) -> Any:
        """All that the result depends on, besides the inputs that it needs."""

    def revisions(self) -> tuple[int, ...]:
        """Its own, and those of the code that it calls. Stored runs are reused only while these stand."""
        return (self.revision,)

    def needs(self) -> Mapping[str, "Recipe"]:
        return {}

    @abstractmethod
    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        """Runs in the driver, so heavy work goes through `spread`."""

    @cached_property
    def name(self) -> str:
        needed = {role: recipe.name for role, recipe in self.needs().items()}
        return f"{self.kind}-{digest([self.revision, self.identity(), needed])}"


def prepare_here(recipes: Mapping[str, Recipe]) -> dict[str, Arrays]:
    return {role: recipe.prepare(prepare_here(recipe.needs()), in_turn) for role, recipe in recipes.items()}
