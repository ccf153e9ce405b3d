"""Lost load for outage sets: in given hours, or over the whole year."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gridrisk.engine.arrays import Bools, Floats, Ints
from gridrisk.engine.model.states import States
from gridrisk.engine.model.system import System
from gridrisk.engine.reliability.components import NONE, Components
from gridrisk.engine.reliability.load_curve import LoadCurve
from gridrisk.engine.reliability.variance.copper_plate import CopperPlate
from gridrisk.engine.solving.contract import Solver
from gridrisk.engine.solving.levels import Knots, trace_levels
from gridrisk.engine.solving.shedding import Shedding
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW


@dataclass(frozen=True)
class YearLoss:
    """Each outage set's loss if it lasted all year."""

    lolp: csr_array
    epns_mw: csr_array
    unsolved: Floats  # the share of hours
    first_level: csr_array  # one more than the index of the lowest level that sheds


class LossModel(Shedding):
    """A system and a solver, with what is worked out once for them. It is what a worker process is sent."""

    def __init__(self, system: System, solver: Solver) -> None:
        super().__init__(system, solver)
        self.components, self.curve = Components.of(system), LoadCurve.of(system)
        self.copper_plate = CopperPlate(self.components, self.curve, self.buses)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.system, self.solver)

    def states(self, codes: Ints, level: Floats) -> States:
        return self.components.states(codes, level)

    def key_rows(self, codes: Ints) -> np.ndarray:
        return (codes - NONE).astype(np.int32)

    def at_hours(self, sets: Ints, which: Ints, hour: Ints) -> tuple[csr_array, Bools]:
        """The loss of `sets[which[i]]` in `hour[i]` of the year, and whether it was solved."""
        return self.at_levels(sets, which, self.curve.level_of_hour[hour], self.curve.levels)

    def over_year(self, sets: Ints, remember: bool = True) -> YearLoss:
        """`remember` keeps the solutions, for sets that may come again."""
        first, solve = np.zeros(len(sets), dtype=np.int64), partial(self._recall if remember else self._solve, sets)
        knots = trace_levels(
            self.system, self.solver, solve, self.curve.levels, first, first + len(self.curve.levels) - 1
        )
        return _integrate(knots, knots.shed_mw @ self.to_columns, self.curve, len(sets))


def _integrate(knots: Knots, loss_mw: csr_array, curve: LoadCurve, count: int) -> YearLoss:
    """Each knot stands for the levels from its own up to the next knot's."""
    every = np.arange(len(knots.state))
    runs_on = np.append((knots.state[1:] == knots.state[:-1]) & (np.diff(knots.index) > 1), False)[: len(every)]
    following = every + runs_on
    both = (loss_mw + 1j * loss_mw[following]).tocoo()  # one sparse pattern for the two ends
    knot, column, start_mw, end_mw = both.row, both.col, both.data.real, both.data.imag
    low, high = knots.index[knot], knots.index[following[knot]]
    start_level = curve.levels[low]
    slope = (end_mw - start_mw) / np.where(high > low, curve.levels[high] - start_level, 1.0)
    high = np.maximum(high, low + 1)
    crossing = np.searchsorted(curve.levels, start_level + (NEGLIGIBLE_MW - start_mw) / np.where(slope, slope, 1.0))
    starts_shedding, ends_shedding = start_mw >= NEGLIGIBLE_MW, end_mw >= NEGLIGIBLE_MW
    crossing = np.where(starts_shedding | ends_shedding, np.clip(crossing, low + 1, high), high)
    low, high = np.where(starts_shedding, low, crossing), np.where(ends_shedding, high, crossing)
    share = curve.share_from[low] - curve.share_from[high]
    mean_mw = (start_mw - slope * start_level) * share + slope * (curve.moment_from[low] - curve.moment_from[high])

    sheds, shape = high > low, (count, loss_mw.shape[1])
    cell, cell_of = np.unique((knots.state[knot] * shape[1] + column)[sheds], return_inverse=True)
    lowest = np.full(len(cell), len(curve.levels))
    np.minimum.at(lowest, cell_of, low[sheds])
    layout = (cell % shape[1], np.searchsorted(cell, np.arange(count + 1) * shape[1]))
    lolp, epns_mw = (
        csr_array((np.bincount(cell_of, v[sheds]).astype(float), *layout), shape) for v in (share, mean_mw)
    )
    failed = knots.index[~knots.solved]
    unsolved = np.bincount(knots.state[~knots.solved], curve.share_from[failed] - curve.share_from[failed + 1], count)
    return YearLoss(lolp, epns_mw, unsolved.astype(float), csr_array((lowest + 1, *layout), shape))
