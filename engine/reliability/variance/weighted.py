"""Importance sampling of outage states. Each is integrated over the load curve, less its generation-only loss."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.estimates import Estimates
from gridrisk.engine.reliability.indices import merge_unsolved
from gridrisk.engine.reliability.losses import LossModel, network_part
from gridrisk.engine.reliability.monte_carlo import MonteCarlo, tally
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.streams import draw_uniform, stream_keys


def draw_offsets(seed: int, samples: Ints, purpose: str = "sampling") -> Floats:
    return draw_uniform(stream_keys(seed, purpose, ["hours"]), samples)


@dataclass(frozen=True, kw_only=True)
class WeightedJob(MonteCarlo):
    unit = "samples"
    mixture: Mixture
    has_control: bool
    known_lolp: Floats  # by column: the control's expectation, and any enumerated part
    known_epns_mw: Floats

    def weighted_sets(self, model: LossModel, block: int) -> tuple[Ints, csr_array, Floats]:
        samples = self.replicates(block)
        sets = self.mixture.draw(model.components, self.seed, "sampling", samples)
        return sets, csr_array(diags_array(self.mixture.weights(sets))), draw_offsets(self.seed, samples)

    def run_block(self, model: LossModel, block: int) -> Arrays:
        sets, weights, offsets = self.weighted_sets(model, block)
        loss, which = model.over_samples(sets, offsets)
        loss, unsolved = network_part(model, sets, loss, which) if self.has_control else loss, loss.unsolved[which]
        return tally(self.replicates(block), lolp=weights @ loss.lolp[which], epns_mw=weights @ loss.epns_mw[which]) | {
            "states": np.array(len(sets)),
            "unsolved_states": np.array(np.count_nonzero(unsolved)),
            "unsolved_share": (weights @ unsolved).sum(),
            "unsolved_sets": merge_unsolved(sets[unsolved > 0]),
        }

    def mean(self, name: str, count: int, sums: Floats, largest: Floats | float) -> Estimates:
        sampled = super().mean(name, count, sums, largest * self.mixture.largest_weight)
        known = (self.known_lolp if name == "lolp" else self.known_epns_mw)[: sums.shape[1]]
        # A rare correction can carry a small figure past what is possible.
        return replace(sampled.plus(known), value=np.clip(sampled.value + known, 0, 1 if name == "lolp" else np.inf))
