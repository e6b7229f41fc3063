"""The launches behind the page, kept in one folder so that a rerun computes only what is missing."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sweeps
from benchmarks.harness import BASELINES, Skipped

DATA = BASELINES.parent / "data"


@dataclass(frozen=True)
class Launches:
    results: Path
    data: Path

    def example(self, name: str) -> sweeps.Results:
        return self._complete(name, name)

    def study(self, name: str, **keys: Any) -> sweeps.Results:
        return self._complete(name, {"name": name, "seed": 1, **keys})

    def file(self, name: str) -> str:
        if not (self.data / name).is_file():
            raise Skipped(f"it needs `{name}`, which was not in the `--data` folder")
        return str(self.data / name)

    def _complete(self, name: str, study: str | dict[str, Any]) -> sweeps.Results:
        results = sweeps.run(study, out=self.results / name, backend="local")
        if "failures" in results.tables:
            raise SystemExit(f"Some runs failed, so the page was not written: sweep status {results.path}")
        return results
