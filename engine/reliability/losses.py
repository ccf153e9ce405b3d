"""Lost load for outage sets: at given load levels, or over the whole year.

Losses are sparse, with a column for the system and then one for each bus whose load counts.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from gridrisk.engine.arrays import Bools, Floats, Ints
from gridrisk.engine.model.system import System
from gridrisk.engine.reliability.components import NONE, Components
from gridrisk.engine.reliability.load_curve import LoadCurve
from gridrisk.engine.reliability.variance.copper_plate import CopperPlate
from gridrisk.engine.solving.cache import SolutionCache
from gridrisk.engine.solving.contract import Solver, curtail
from gridrisk.engine.solving.levels import Knots, blend, trace_levels
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW

_BATCH_CELLS = 200_000  # availabilities in one call of the solver: they stay in the processor's cache
_DECIMALS = 9  # of a MW: hides which route solved a state


@dataclass(frozen=True)
class YearLoss:
    """Each outage set's loss if it lasted all year."""

    lolp: csr_array
    epns_mw: csr_array
    unsolved: Floats  # the share of hours
    first_level: csr_array  # one more than the index of the lowest level that sheds


class LossModel:
    """A system and a solver, with what is worked out once for them. It is what a worker process is sent."""

    def __init__(self, system: System, solver: Solver) -> None:
        self.system, self.solver = system, solver
        self.components, self.curve = Components.of(system), LoadCurve.of(system)
        self.buses, self.to_columns, self.peak_mw = loss_columns(system)
        self.copper_plate = CopperPlate(self.components, self.curve, self.buses)
        self._cache = SolutionCache(len(system.buses))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.system, self.solver)

    def at_levels(self, sets: Ints, which: Ints, level: Ints) -> tuple[csr_array, Bools]:
        """The loss of `sets[which[i]]` at `curve.levels[level[i]]`, and whether it was solved. All sets are used."""
        count = len(self.curve.levels)
        pairs, pair_of = np.unique(which * count + level, return_inverse=True)
        levels = self.curve.levels[pairs % count]
        starts = np.searchsorted(pairs, np.arange(len(sets) + 1) * count)
        knots = trace_levels(self.system, self.solver, partial(self._recall, sets), levels, starts[:-1], starts[1:] - 1)
        asked = np.flatnonzero(np.isin(which, knots.state))
        pair = pair_of[asked]
        below = np.searchsorted(knots.index, pair, side="right") - 1
        above = below + (knots.index[below] != pair)
        span = levels[knots.index[above]] - levels[knots.index[below]]
        share = (levels[pair] - levels[knots.index[below]]) / np.where(span > 0, span, 1.0)
        loss_mw = blend(knots, below, above, share) @ self.to_columns
        loss_mw.data[loss_mw.data < NEGLIGIBLE_MW] = 0.0
        loss_mw.eliminate_zeros()
        row_ends = np.zeros(len(which) + 1, dtype=np.int64)
        row_ends[asked + 1] = np.diff(loss_mw.indptr)
        solved = np.ones(len(which), dtype=bool)
        solved[asked] = knots.solved[below]
        shape = (len(which), len(self.peak_mw))
        return csr_array((loss_mw.data, loss_mw.indices, np.cumsum(row_ends)), shape=shape), solved

    def over_year(self, sets: Ints, remember: bool = True) -> YearLoss:
        """`remember` keeps the solutions, for sets that may come again."""
        first, solve = np.zeros(len(sets), dtype=np.int64), partial(self._recall if remember else self._solve, sets)
        knots = trace_levels(
            self.system, self.solver, solve, self.curve.levels, first, first + len(self.curve.levels) - 1
        )
        return _integrate(knots, knots.shed_mw @ self.to_columns, self.curve, len(sets))

    def _recall(self, sets: Ints, rows: Ints, level: Floats) -> tuple[csr_array, Bools]:
        chosen = np.ascontiguousarray(sets[rows], dtype=np.int32) - NONE  # padding becomes zeros, which numpy strips
        keys = list(zip(chosen.view(f"S{4 * chosen.shape[1]}").ravel().tolist(), level.tolist(), strict=True))
        return self._cache.fetch(keys, 4 * chosen.shape[1], lambda new: self._solve(sets, rows[new], level[new]))

    def _solve(self, sets: Ints, rows: Ints, level: Floats) -> tuple[csr_array, Bools]:
        system = self.system
        self.solver.expect(system, len(rows))
        size = max(_BATCH_CELLS // (len(system.branches) + len(system.units) + len(system.loads)), 1)
        parts, solved = [csr_array((0, len(system.buses)))], np.zeros(len(rows), dtype=bool)
        for start in range(0, len(rows), size):
            batch = slice(start, start + size)
            answer = curtail(system, self.solver, self.components.states(sets[rows[batch]], level[batch]))
            cells = np.flatnonzero(answer.shed_mw > self.solver.precision_mw)
            row, bus = np.divmod(cells, len(system.buses))
            layout = (
                answer.shed_mw[row, bus].round(_DECIMALS),
                bus,
                np.searchsorted(row, np.arange(len(answer.solved) + 1)),
            )
            parts.append(csr_array(layout, shape=answer.shed_mw.shape))
            solved[batch] = answer.solved
        return vstack(parts, "csr"), solved


def loss_columns(system: System) -> tuple[Ints, csr_array, Floats]:
    """The rows of the buses that count, the map from shed MW by bus to the columns, and each column's peak demand."""
    counted_mw = system.by_bus(system.demand_mw * system.loads.is_counted)
    buses = np.flatnonzero(counted_mw > 0)
    share = counted_mw[buses] / system.by_bus(system.demand_mw)[buses]  # loads at one bus lose in proportion
    columns = np.concatenate([np.zeros(len(buses), dtype=int), 1 + np.arange(len(buses))])
    matrix = csr_array((np.tile(share, 2), (np.tile(buses, 2), columns)), shape=(len(system.buses), len(buses) + 1))
    return buses, matrix, np.concatenate([[counted_mw.sum()], counted_mw[buses]])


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
