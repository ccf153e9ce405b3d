"""Plain non-sequential sampling: each sample is an independent state at a random hour."""

from dataclasses import dataclass

import numpy as np

from gridrisk.engine.arrays import Arrays
from gridrisk.engine.reliability.components import distinct_sets, sets_from_cells
from gridrisk.engine.reliability.indices import merge_unsolved
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.monte_carlo import MonteCarlo, tally
from gridrisk.engine.streams import draw_uniform, stream_keys

_DRAWS_PER_BLOCK = 2_000_000


def samples_per_block(model: LossModel, most: int = 20_000) -> int:
    return int(np.clip(_DRAWS_PER_BLOCK // len(model.components), 1, most))


@dataclass(frozen=True, kw_only=True)
class SamplingJob(MonteCarlo):
    unit = "samples"

    def run_block(self, model: LossModel, block: int) -> Arrays:
        samples, components, hours = self.replicates(block), model.components, model.curve.level_of_hour
        is_out = draw_uniform(components.keys(self.seed, "sampling"), samples[:, None]) < components.unavailability
        sets, which = distinct_sets(sets_from_cells(np.flatnonzero(is_out), *is_out.shape))
        hour = (draw_uniform(stream_keys(self.seed, "sampling", ["hour"]), samples) * len(hours)).astype(np.int64)
        if block == 0:
            model.solver.expect(model.system, len(sets) * min(self.blocks, 4))
        loss_mw, solved = model.at_hours(sets, which, hour)
        return tally(samples, lolp=loss_mw.sign(), epns_mw=loss_mw) | {
            "states": np.array(len(samples)),
            "unsolved_states": (~solved).sum(),
            "unsolved_share": (~solved).sum(),
            "unsolved_sets": merge_unsolved(sets[np.unique(which[~solved])]),
        }
