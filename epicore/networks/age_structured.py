"""A configuration model whose nodes have age bands, and choose their contacts by band (Gonçalves)."""

import functools
import math
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import Count, Probability
from epicore.inputs.files import Files
from epicore.inputs.memory import require_memory
from epicore.inputs.recipes import Arrays
from epicore.inputs.roster import Roster
from epicore.inputs.table_file import TableFile
from epicore.kernels.jit import frozen
from epicore.networks.graph import BYTES_AN_EDGE, Graph
from epicore.networks.mixing import COMES_F, Mixing, Sheet, read_mixing
from epicore.networks.network import Network, files_of
from epicore.networks.stubs import Wiring, capping_note, closure_bytes, geometric_degrees
from epicore.networks.survey import Survey


class AgeStructured(Network):
    """Nodes in age bands, with geometric degrees and contacts by band; by default those of France."""

    reports = True

    type: str
    nodes: Count
    mixing: TableFile | None = None
    """A table of bands, with their shares and contacts: its path, or {file, sheet}."""
    survey: Survey | None = None
    """A contact survey to compute that table from."""
    balance: Literal["pair_freely", "add_nodes"] = "pair_freely"
    """What becomes of the stubs that find no partner in the band that they want."""
    closure: Probability = 0
    """The probability of joining two neighbours of a node, if both have stubs left for each other."""

    _table: Mixing = PrivateAttr(COMES_F)

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self.mixing is not None and self.survey is not None:
            raise InputError("age_structured takes 'mixing' or 'survey', not both")
        if self._table == COMES_F:
            self._table = self._read(files_of(info))
        if self.nodes <= (most := max(self._table.means)):
            raise InputError(f"must be more than a band's {most:g} contacts, not {self.nodes}", ("nodes",))
        if note := capping_note(most, self.nodes):
            files_of(info).notes.append(note)
        self._require_memory()  # before `roster`, which gives every node a band
        return self

    def _read(self, files: Files) -> Mixing:
        if self.survey is not None:
            with within("survey"):
                return self.survey.mixing(files)
        if self.mixing is None:
            return COMES_F
        with within("mixing"):
            source = files.locate(self.mixing.file), self.mixing.sheet
            return files.once(("mixing", source), lambda: read_mixing(Sheet.read(*source, files), files))

    def _require_memory(self) -> None:
        most = min(self.nodes, max(self._table.means) * math.log(self.nodes))
        edges = self.edges_expected()
        size = 2 * edges / self._table.stubs().sum()
        needed = BYTES_AN_EDGE * edges + (40 + 16 * len(self._table.bands)) * size
        what = f"a graph of {self.nodes:,} nodes and {edges:,.0f} edges"
        require_memory(needed + closure_bytes(most) * bool(self.closure), what)

    def identity(self) -> dict[str, Any]:
        """Files count by the table that they give."""
        kept = {key: value for key, value in super().identity().items() if key not in ("mixing", "survey")}
        return kept if self._table == COMES_F else kept | {"mixing": self._table}

    def roster(self) -> Roster:
        """Without the nodes that `add_nodes` puts after these."""
        return self._roster(_dealt(self._table.shares, self.nodes))

    def _roster(self, band: np.ndarray) -> Roster:
        return Roster(len(band), groups=self._table.bands, group=band)

    def edges_expected(self) -> float:
        stubs = self._table.stubs()
        unmatched = np.maximum(stubs - stubs.T, 0).sum() if self.balance == "add_nodes" else 0
        return float(self.nodes * (stubs.sum() + unmatched) / 2)

    def build(self, rng: np.random.Generator) -> Graph:
        band, table = _dealt(self._table.shares, self.nodes), self._table
        degrees = geometric_degrees(np.array(table.means)[band], self.nodes, rng)
        stubs = np.empty((self.nodes, len(table.bands)), np.int32)
        for own, row in enumerate(table.rows):
            stubs[band == own] = rng.multinomial(degrees[band == own], np.divide(row, sum(row)))
        wiring = Wiring(self.closure, rng)
        wiring.add_nodes(degrees)
        left = wiring.pair(stubs, band)
        unmatched = f"{left.sum():,} of {degrees.sum():,} stubs found no partner in the band that they wanted"
        if self.balance == "pair_freely":
            wiring.pair(left.sum(axis=1, keepdims=True))
            remedy = "they were paired whatever their bands"
        else:
            new_band, new_stubs = self._newcomers(band, left, rng)
            band = np.concatenate([band, new_band])
            wiring.add_nodes(new_stubs.sum(axis=1))
            wiring.pair(np.concatenate([left, new_stubs]), band)
            remedy = f"{len(new_band):,} nodes were added for them, making {len(band):,}"
        graph = wiring.graph(self._roster(band))
        return replace(graph, notes=(f"{unmatched}, so {remedy}", *graph.notes)) if left.any() else graph

    def _newcomers(
        self, band: np.ndarray, left: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Nodes of the bands wanted, with those bands' degrees, and stubs that answer the ones left over.

        Were their stubs split by their band's row, they would leave over as many again, without end.
        """
        count = len(self._table.bands)
        bands, stubs = [], []
        for wanted, mean in enumerate(self._table.means):
            askers = rng.permutation(band.repeat(left[:, wanted]))
            # Each stub starts a new node with probability 1 / mean, which makes degrees geometric.
            starts = rng.random(len(askers)) < 1 / mean
            starts[:1] = True
            codes = (starts.cumsum() - 1) * count + askers
            stubs.append(np.bincount(codes, minlength=starts.sum() * count).reshape(-1, count))
            bands.append(np.full(starts.sum(), wanted, band.dtype))
        order = rng.permutation(sum(map(len, bands)))
        return np.concatenate(bands)[order], np.concatenate(stubs)[order]

    def tables(self, graph: Graph) -> Arrays:
        table, band = self._table, np.asarray(graph.roster.group, np.int64)
        count = len(table.bands)
        codes = band.repeat(graph.degrees) * count + band[graph.neighbours]
        arcs = np.bincount(codes, minlength=count**2).reshape(count, count)
        sizes = np.bincount(band, minlength=count)[:, None]
        with np.errstate(invalid="ignore"):  # a band may be empty in a small graph
            return super().tables(graph) | {
                "mixing.group": np.repeat(table.bands, count),
                "mixing.contact_group": np.tile(table.bands, count),
                "mixing.group_size": sizes.repeat(count),
                "mixing.contacts": (arcs / sizes).ravel(),
                "mixing.share": (arcs / arcs.sum(axis=1, keepdims=True)).ravel(),
                "mixing.target_share": np.ravel(table.rows),
            }


@functools.lru_cache(maxsize=4)
def _dealt(shares: tuple[float, ...], size: int) -> np.ndarray:
    """Each node's band. Bands are interleaved, so that a tie broken by node number favours none."""
    exact = np.multiply(shares, size)
    counts = exact.astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: size - counts.sum()]] += 1
    turns = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    return frozen(np.arange(len(shares)).repeat(counts)[np.argsort(turns, kind="stable")], np.int32)
