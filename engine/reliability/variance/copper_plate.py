"""The generation-only model: every unit reaches every load. Convolution gives its indices exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrisk.engine.arrays import Floats, Ints
from gridrisk.engine.reliability.components import NONE, Components, at_least_probabilities
from gridrisk.engine.reliability.load_curve import LoadCurve
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW

MAX_CAPACITY_STEPS = 2**17
_CELLS_AT_ONCE = 2_000_000


def capacity_step_mw(capacity_mw: Floats, most_demand_mw: float) -> float:
    """The capacities' common divisor, or the finest power of ten that keeps the table small."""
    finest = 10.0 ** np.ceil(np.log10(max(most_demand_mw, 1e-3) / MAX_CAPACITY_STEPS))
    steps = np.round(capacity_mw[capacity_mw < most_demand_mw] / finest).astype(np.int64)
    is_exact = np.allclose(steps * finest, capacity_mw[capacity_mw < most_demand_mw], rtol=1e-12, atol=0)
    return float(finest * max(np.gcd.reduce(steps), 1) if is_exact else finest)


@dataclass(frozen=True, eq=False)
class CopperPlate:
    """A shortfall falls on the loads in the priority order. Results have the columns of `LossModel`."""

    components: Components
    curve: LoadCurve
    buses: Ints  # the rows of the buses that count
    rounding: Callable[[Floats], Floats] = np.round  # of capacities to whole steps

    @cached_property
    def _capacities(self) -> tuple[float, float, Ints]:
        """The MW that never fail, the step in MW, and each component's capacity in steps, then 0 for padding."""
        system, rows = self.components.system, self.components.unit_row
        failing_mw = np.append(system.units.pmax_mw, 0.0)[rows]
        firm_mw = float(np.delete(system.units.pmax_mw, rows[rows != NONE]).sum())
        reach_mw = max(system.loads.p_mw.sum() * system.highest_level - firm_mw, 0.0)
        step_mw = capacity_step_mw(failing_mw, reach_mw)
        # A unit that covers the peak alone needs no more steps than that, however large it is.
        steps = np.minimum(self.rounding(np.round(failing_mw / step_mw, 6)), np.ceil(reach_mw / step_mw) + 1)
        return firm_mw, step_mw, steps.astype(np.int64)

    @cached_property
    def _order(self) -> tuple[Floats, Floats, Ints, Floats]:
        """For the loads in shedding order: the net demand left before and after each, its column, its counted share."""
        system = self.components.system
        loads = np.flatnonzero(system.demand_mw)
        loads = loads[np.argsort(system.shed_cost[loads])]
        after_mw = system.loads.p_mw.sum() - np.cumsum(system.demand_mw[loads])
        bus = system.load_position[loads]
        share = system.by_bus(system.demand_mw * system.loads.is_counted)[bus] / system.by_bus(system.demand_mw)[bus]
        counts = share > 0
        column = 1 + np.searchsorted(self.buses, bus[counts])
        return (after_mw + system.demand_mw[loads])[counts], after_mw[counts], column, share[counts]

    @cached_property
    def _onset_mw(self) -> Floats:
        """By column: the net demand that must be covered for it to lose nothing."""
        before_mw, _, column, _ = self._order
        onset_mw = np.full(len(self.buses) + 1, -np.inf)
        np.maximum.at(onset_mw, column, before_mw)
        onset_mw[0] = before_mw[0]
        return onset_mw

    def _lost_mw(self, excess_mw: Callable[[Floats], Floats]) -> Floats:
        """By column, along the last axis, given the mean excess of any net demand over capacity."""
        before_mw, after_mw, column, share = self._order
        by_load = (excess_mw(before_mw) - excess_mw(after_mw)) * share
        lost_mw = np.zeros((*by_load.shape[:-1], len(self.buses) + 1))
        np.add.at(lost_mw.T, column, by_load.T)
        lost_mw[..., 0] = by_load.sum(axis=-1)
        return lost_mw

    def over_year(self, sets: Ints) -> tuple[Ints, Floats, Floats]:
        """The rows of the outage sets that are short at peak, and their LOLP and EPNS by column."""
        firm_mw, step_mw, steps = self._capacities
        curve, capacity_mw = self.curve, firm_mw + step_mw * (steps.sum() - steps[sets].sum(axis=1))
        rows = np.flatnonzero(capacity_mw < self._onset_mw[0] * curve.levels[-1])
        capacity_mw = capacity_mw[rows, None]

        def first_level(demand_mw: Floats, margin_mw: float) -> Ints:
            return np.searchsorted(curve.levels, (capacity_mw + margin_mw) / np.maximum(demand_mw, 1e-100))

        def excess_mw(demand_mw: Floats) -> Floats:
            first = first_level(demand_mw, 1e-30)
            return demand_mw * curve.moment_from[first] - capacity_mw * curve.share_from[first]

        return rows, curve.share_from[first_level(self._onset_mw, NEGLIGIBLE_MW)], self._lost_mw(excess_mw)

    def _table_size(self) -> int:
        firm_mw, step_mw, _ = self._capacities
        return int(max(self._onset_mw[0] * self.curve.levels[-1] - firm_mw, 0.0) / step_mw) + 2

    def _distribution(self, at_least: int) -> Floats:
        """The probability of each number of steps being available with `at_least` components out, up to the peak."""
        steps, out = self._capacities[2][:-1], self.components.unavailability
        from_others = at_least_probabilities(out[steps == 0], at_least)[0]
        table = np.zeros((at_least + 1, self._table_size()))  # row k: k or more are out
        table[:, 0] = from_others
        for size, chance in zip(steps[steps > 0], out[steps > 0], strict=True):
            when_up = (1 - chance) * table[:, : max(table.shape[1] - size, 0)]
            table = chance * table[np.maximum(np.arange(at_least + 1) - 1, 0)]
            table[:, size:] += when_up
        return table[at_least]

    def _steps_below(self, demand_mw: Floats) -> Ints:
        """How many entries of a capacity table are under this demand."""
        firm_mw, step_mw, _ = self._capacities
        return np.clip(np.ceil((demand_mw - firm_mw) / step_mw), 0, self._table_size()).astype(np.int64)

    def _in_parts(self, demand_mw: Floats, function: Callable[[Floats], Floats]) -> Floats:
        parts = np.array_split(demand_mw, len(demand_mw) * len(self.curve.level_of_hour) // _CELLS_AT_ONCE + 1)
        return np.concatenate([function(part[:, None] * self.curve.levels) for part in parts])

    def expected(self, at_least: int = 0) -> tuple[Floats, Floats]:
        """LOLP and EPNS by column, from the states with at least this many components out."""
        firm_mw, step_mw, _ = self._capacities
        chance, hours = self._distribution(at_least), -np.diff(self.curve.share_from)
        below = np.append(0.0, np.cumsum(chance))
        moment_below = np.append(0.0, np.cumsum(chance * (firm_mw + step_mw * np.arange(len(chance)))))

        def mean_excess_mw(demand_mw: Floats) -> Floats:
            short = self._steps_below(demand_mw)
            return (demand_mw * below[short] - moment_below[short]) @ hours

        lolp = self._in_parts(self._onset_mw, lambda mw: below[self._steps_below(mw - NEGLIGIBLE_MW)] @ hours)
        return lolp, np.maximum(self._lost_mw(lambda demand_mw: self._in_parts(demand_mw, mean_excess_mw)), 0.0)

    def ends_per_h(self) -> Floats:
        """By column: interruptions ended by a repair or by a fall in load."""
        parts, steps = self.components, self._capacities[2][:-1]
        below, crossings = np.append(0.0, np.ones(self._table_size())), np.zeros(self._table_size() + 1)
        for unit in np.flatnonzero(steps):
            chance = parts.unavailability[unit]
            below_up, crossings_up = (np.pad(table, (steps[unit], 0))[: len(table)] for table in (below, crossings))
            own = chance * parts.repair_rate_per_h[unit] * (below - below_up)
            crossings = chance * crossings + (1 - chance) * crossings_up + own
            below = chance * below + (1 - chance) * below_up

        def rate(demand_mw: Floats) -> Floats:
            short = self._steps_below(demand_mw - NEGLIGIBLE_MW)[:, self.curve.level_of_hour]
            falls = np.maximum(below[short] - below[np.roll(short, -1, axis=1)], 0.0)
            return (crossings[short] + falls).mean(axis=1)

        return self._in_parts(self._onset_mw, rate)
