"""Which points still wait for which prepared inputs."""

from collections.abc import Callable, Iterable

from epicore.inputs.recipes import Recipe


class Readiness:
    def __init__(self, request: Callable[[Recipe], None]) -> None:
        """`request` is called once for each input."""
        self._request = request
        self._dependants: dict[str, list[int]] = {}
        self.wanted = 0
        self.waiting: dict[int, set[str]] = {}
        """By the position of a point, the names of the inputs that it lacks."""

    @property
    def pending(self) -> int:
        """How many inputs are unfinished, even those that no run waits for."""
        return len(self._dependants)

    def want(self, recipe: Recipe) -> None:
        if recipe.name not in self._dependants:
            self._dependants[recipe.name] = []
            self.wanted += 1
            self._request(recipe)

    def hold(self, position: int, recipes: Iterable[Recipe]) -> None:
        for recipe in recipes:
            self.want(recipe)
            self._dependants[recipe.name].append(position)
            self.waiting.setdefault(position, set()).add(recipe.name)

    def holds_any(self, name: str) -> bool:
        """Whether any point's runs were held for this unfinished input."""
        return bool(self._dependants[name])

    def settle(self, name: str, failed: bool) -> list[int]:
        """The points that wait no longer: it was their last input, or else it has failed."""
        freed = []
        for position in self._dependants.pop(name):
            if position in self.waiting:
                self.waiting[position].discard(name)
                if failed or not self.waiting[position]:
                    del self.waiting[position]
                    freed.append(position)
        return freed
