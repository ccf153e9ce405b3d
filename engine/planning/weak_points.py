"""A second pass over the states of a finished run, which sums their diagnosis."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.estimates import moments
from gridrisk.engine.planning.diagnosis import Diagnosis
from gridrisk.engine.reliability.components import distinct_sets, riskiest, stack_sets
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.running.jobs import Progress


class StateSource(Protocol):
    def weighted_sets(self, model: LossModel, block: int) -> tuple[Ints, csr_array, Floats | None]:
        """A block's outage sets; their weights, (replicates, sets); and for samples, the offsets of their hours."""


@dataclass(frozen=True)
class WeakPointJob:
    source: StateSource
    blocks: int

    def run_block(self, model: Diagnosis, block: int) -> Arrays:
        sets, weights, offsets = self.source.weighted_sets(model.model, block)
        model.model.solver.expect(model.model.system, 4 * len(sets) * self.blocks)
        figures, failures = model.figures(sets, offsets)
        ranked = np.column_stack([model.model.components.probabilities(sets), figures[:, :3].sum(axis=1)])
        counts = {"blocks": np.array(1), "count": np.array(weights.shape[0]), "failures": np.array(failures)}
        return counts | {"moments": moments(weights @ figures), **_distinct_riskiest(sets, ranked)}

    def merge(self, model: Diagnosis, totals: Arrays, block: int, found: Arrays) -> Arrays:
        if not totals:
            return found
        sets, ranked = (
            stack_sets(totals["ranked_sets"], found["ranked_sets"]),
            np.vstack([totals["ranked"], found["ranked"]]),
        )
        return {
            name: totals[name] + found[name] for name in ("blocks", "count", "failures", "moments")
        } | _distinct_riskiest(sets, ranked)

    def progress(self, totals: Arrays) -> Progress:
        return Progress("blocks searched for weak points", int(totals["blocks"]), self.blocks)


def _distinct_riskiest(sets: Ints, ranked: Floats) -> Arrays:
    first = np.unique(distinct_sets(sets)[1], return_index=True)[1]
    return riskiest(sets[first], ranked[first])
