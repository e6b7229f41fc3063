"""The costs of a generation of `gasir` on a GPU, with a thread for each run of each chromosome."""

import numpy as np

from epicore.engines.network.crowd import Course
from epicore.engines.network.cuda.stints import STINT_BYTES, in_stints, upload_outbreak
from epicore.engines.network.odds import Odds
from epicore.interventions.vaccination.gasir.fitness import Rules
from epicore.kernels.cuda.runtime import in_batches, pack, zeros
from epicore.populations.initial import Placement


class Judge:
    """Keeps an outbreak on the device from one generation to the next."""

    def __init__(self, course: Course, odds: Odds, rules: Rules, cases: Placement) -> None:
        read = rules.flag, rules.ticks, rules.runs, rules.secondary, rules.worth, rules.bound, rules.sole
        self._shared = *upload_outbreak(course, odds, cases), pack(read, rules.effects)
        self._size, self._runs = len(rules.worth), rules.runs

    def evaluate(self, chromosomes: np.ndarray, label: tuple, costs: np.ndarray) -> None:
        (key, generation, first_slot), genes = label, chromosomes.shape[1]

        def work(piece: range) -> None:
            some, threads = slice(piece.start, piece.stop), len(piece) * self._runs
            codes, listed = (zeros((self._size, threads), np.uint32) for _ in range(2))
            by_run = zeros((len(piece), self._runs), np.int64)
            brood = key, generation, first_slot + piece.start, genes, chromosomes[some]
            in_stints("fitness", "fitness", threads, *self._shared, (*brood, codes, listed, by_run))
            costs[some] = by_run.get().max(axis=1)

        in_batches(len(costs), self._runs * (STINT_BYTES + 8 * self._size + 8) + 4 * genes, work)
