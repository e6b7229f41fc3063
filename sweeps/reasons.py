"""Why a launch computes runs that the user may think are done."""

from contextlib import suppress
from typing import Any

import pyarrow as pa

from epicore.scenario import Scenario
from sweeps.missing import Missing
from sweeps.store.folder import Folder
from sweeps.store.manifest import Manifest, versions
from sweeps.store.outline import Outline
from sweeps.store.stock import Stock
from sweeps.study.points import Point
from sweeps.study.study import Study


class Reasons:
    """Compares a study with the folder's last launch, so it must be made before that launch's outline is replaced."""

    def __init__(
        self, study: Study, folder: Folder, earlier: Manifest, stock: Stock, missing: Missing
    ) -> None:
        self._study, self._earlier = study, earlier
        self._outline: Outline | None = None
        if earlier and missing:
            with suppress(OSError, pa.ArrowException):
                self._outline = Outline.load(folder.outline)
        stored, ids = stock.lineages(), stock.points()
        wanted = [study.points[position] for position in missing]
        self._begun = [point for point in wanted if point.lineage in stored]
        self._new = [point for point in wanted if point.lineage not in stored]
        self._stale = [point for point in self._new if point.id in ids]
        self._has_older_runs = bool(earlier) and (
            earlier.get("has_older_runs", True)
            or earlier.get("versions", {}).get("episweep") != versions()["episweep"]
        )
        # A correction may change a point's id, so all that shows is new points beside runs that are left unused.
        superseded = self._new and stored - {point.lineage for point in study.points}
        self._corrections = [
            clause
            for clause in dict.fromkeys(study.files.corrections)
            if superseded and self._has_older_runs and clause not in earlier.get("corrections", [])
        ]

    def remembered(self) -> dict[str, Any]:
        """The keys of the manifest by which later launches tell each correction only once, and name the cause."""
        told = [*self._earlier.get("corrections", []), *self._corrections]
        scenario = self._study.points[0].scenario
        code = {} if isinstance(scenario, Scenario) else {"model_revision": scenario.model.revision}
        return {"has_older_runs": self._has_older_runs, "corrections": told, **code}

    def lines(self, inputs: dict[str, str]) -> list[str]:
        """`inputs` has the hash of each file that the study names."""
        if not self._earlier:
            return []
        causes = [f"In this version of episweep {clause.rstrip('.')}" for clause in self._corrections]
        causes += [f"Since the last launch {what} has changed" for what in self._edits(inputs)]
        return [
            *(
                f"{cause}, so the points it affects are computed anew."
                for cause in causes or self._revisions()
            ),
            *self._new_records(),
        ]

    def _edits(self, inputs: dict[str, str]) -> list[str]:
        before = self._earlier.get("inputs", {})
        edited = [name for name in inputs if self._new and before.get(name, inputs[name]) != inputs[name]]
        if self._new and self._earlier.get("seed", self._study.seed) != self._study.seed:
            edited.append("the seed")
        if self._stale and self._outline and self._outline.paired != self._study.paired:
            edited.append("`paired`")
        return edited

    def _revisions(self) -> list[str]:
        """Where the last launch had the same point, seed and `paired`, only a revision is left to differ."""
        last: dict[str, str] = {}
        if outline := self._outline:
            last = dict(
                zip(outline.points["point"].to_pylist(), outline.ledger["lineage"].to_pylist(), strict=True)
            )
        revised = [point for point in self._stale if last.get(point.id, point.lineage) != point.lineage]
        if self._stale and not revised:
            return ["The folder's runs of some points are of another seed, `paired` or revision"]
        return list(dict.fromkeys(map(self._revision, revised)))

    def _revision(self, point: Point) -> str:
        scenario = point.scenario
        if not isinstance(scenario, Scenario):
            if self._earlier.get("model_revision") == scenario.model.revision:
                return "Since the last launch the order or the types within params have changed"
            watched = ", or what episweep watches of it," * self._has_older_runs
            return f"Since the last launch the model's code{watched} has changed"
        others = sorted({recipe.kind for role, recipe in scenario.recipes.items() if role != "measures"})
        others += ["vaccination strategy"] * bool(scenario.programme)
        either = f" (or that of its {' or '.join(others)})" if others else ""
        return f"In this version of episweep the {scenario.engine.name} engine's revision has changed{either}"

    def _new_records(self) -> list[str]:
        if not self._outline:
            return []
        before = self._outline.recorded
        tables = {
            table
            for point in self._begun
            for table, options in point.tables.items()
            if before.get(table) != options
        }
        return [f"Stored runs are run again to record {', '.join(sorted(tables))}."] if tables else []
