"""Importance sampling of outage states. Each is integrated over the load curve, less its generation-only loss."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.estimates import Estimates
from gridrisk.engine.reliability.components import distinct_sets
from gridrisk.engine.reliability.indices import merge_unsolved
from gridrisk.engine.reliability.losses import LossModel, YearLoss
from gridrisk.engine.reliability.monte_carlo import MonteCarlo, tally
from gridrisk.engine.reliability.variance.mixture import Mixture

_ROUNDING = 1e-7  # a smaller difference between two models' losses is arithmetic


def network_part(model: LossModel, sets: Ints, loss: YearLoss) -> YearLoss:
    """The loss beyond that of the generation-only model. By bus it can be negative."""
    rows, *copper = model.copper_plate.over_year(sets)
    known = loss.unsolved[rows] == 0  # an unsolved state keeps its generation-only loss, which is a lower bound
    place = csr_array((1.0 * known, (rows, np.arange(len(rows)))), shape=(len(sets), len(rows)))
    parts = [whole - place @ csr_array(part) for whole, part in zip((loss.lolp, loss.epns_mw), copper, strict=True)]
    for part in parts:
        part.data[abs(part.data) < _ROUNDING] = 0.0
        part.eliminate_zeros()
    return replace(loss, lolp=parts[0], epns_mw=parts[1])


@dataclass(frozen=True, kw_only=True)
class WeightedJob(MonteCarlo):
    unit = "samples"
    mixture: Mixture
    has_control: bool
    known_lolp: Floats  # by column: the control's expectation, and any enumerated part
    known_epns_mw: Floats

    def run_block(self, model: LossModel, block: int) -> Arrays:
        samples = self.replicates(block)
        sets, which = distinct_sets(self.mixture.draw(model.components, self.seed, "sampling", samples))
        loss = model.over_year(sets)
        loss = network_part(model, sets, loss) if self.has_control else loss
        weight = self.mixture.weights(sets)
        lolp, epns_mw = ((diags_array(weight) @ value)[which] for value in (loss.lolp, loss.epns_mw))
        return tally(samples, lolp=lolp, epns_mw=epns_mw) | {
            "states": np.array(len(samples)),
            "unsolved_states": np.array(np.count_nonzero(loss.unsolved[which])),
            "unsolved_share": (weight * loss.unsolved)[which].sum(),
            "unsolved_sets": merge_unsolved(sets[loss.unsolved > 0]),
        }

    def mean(self, name: str, count: int, sums: Floats, largest: Floats | float) -> Estimates:
        sampled = super().mean(name, count, sums, largest * self.mixture.largest_weight)
        known = (self.known_lolp if name == "lolp" else self.known_epns_mw)[: sums.shape[1]]
        # A rare correction can carry a small figure past what is possible.
        return replace(sampled.plus(known), value=np.clip(sampled.value + known, 0, 1 if name == "lolp" else np.inf))
