"""Sequential Monte Carlo. Years are independent replicates, and an interruption is counted once, where it ends."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridrisk.engine.arrays import Arrays, Floats
from gridrisk.engine.estimates import Estimates, ratio_of_means
from gridrisk.engine.reliability.components import NONE
from gridrisk.engine.reliability.history import simulate_years
from gridrisk.engine.reliability.indices import merge_unsolved
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.monte_carlo import MonteCarlo, tally

_CHANGES_PER_BLOCK = 20_000
_HOURS_PER_BLOCK = 400_000
_MOST_YEARS_PER_BLOCK = 500


def years_per_block(model: LossModel) -> int:
    changes = model.components.transitions_per_h * model.system.year_h
    most = min(_CHANGES_PER_BLOCK / changes, _HOURS_PER_BLOCK / len(model.curve.level_of_hour), _MOST_YEARS_PER_BLOCK)
    return max(int(most), 1)


@dataclass(frozen=True, kw_only=True)
class SequentialJob(MonteCarlo):
    unit = "years"
    within_order: int | None = None  # also tally the loss in states with no more outages than this

    def run_block(self, model: LossModel, block: int) -> Arrays:
        years, year_h = self.replicates(block), model.system.year_h
        history = simulate_years(model.components, self.seed, years)
        if block == 0:
            model.solver.expect(model.system, len(history.sets) * min(self.blocks, 4))
        loss_mw, solved = model.at_hours(history.sets, history.which, history.hour)
        sheds, is_real = loss_mw.sign(), history.duration_h > 0

        def by_year(weight: Floats) -> csr_array:
            layout = (weight, np.arange(len(weight)), np.searchsorted(history.year, np.arange(len(years) + 1)))
            return csr_array(layout, shape=(len(years), len(weight)))

        share = by_year(history.duration_h / year_h)
        following = np.minimum(np.arange(1, len(solved) + 1), len(solved) - 1)
        ends = sheds - sheds.multiply(sheds[following])
        values = {
            "lolp": share @ sheds,
            "epns_mw": share @ loss_mw,
            "foi": by_year(1.0 * (is_real & solved[following])) @ ends,
        }
        extra = {}
        if self.within_order is not None:
            within = ((history.sets != NONE).sum(axis=1) <= self.within_order)[history.which]
            share = by_year(history.duration_h / year_h * within)
            values |= {"lolp_within": share @ sheds, "epns_mw_within": share @ loss_mw}
            extra["events_within"] = np.array(values["lolp_within"][:, [0]].count_nonzero())
        failed = is_real & ~solved
        return tally(years, **values) | {
            **extra,
            "lolp_times_foi": values["lolp"].multiply(values["foi"]).sum(axis=0),
            "states": is_real.sum(),
            "unsolved_states": failed.sum(),
            "unsolved_share": history.duration_h[failed].sum() / year_h,
            "unsolved_sets": merge_unsolved(history.sets[np.unique(history.which[failed])]),
        }

    def frequency(self, model: LossModel, totals: Arrays) -> tuple[Estimates, Estimates]:
        count = int(totals["count"])
        # An unsolved period can hide the end of one interruption.
        foi = self.mean("foi", count, totals["foi"], 1.0).widened(totals["unsolved_states"] / count)
        duration = ratio_of_means(count, totals["lolp"], totals["foi"], totals["lolp_times_foi"])
        return foi, duration.widened(0.0).times(model.system.year_h)
