"""One HiGHS model, re-solved warm for each state: the route that takes whatever the fast path cannot prove."""

import numpy as np

from gridrisk.adapters.solvers.highs.model import TIE, NetworkLp, is_optimal, new_highs
from gridrisk.engine.arrays import Floats
from gridrisk.engine.model.states import States
from gridrisk.engine.model.system import System
from gridrisk.engine.solving.islands import open_idle_islands
from gridrisk.engine.solving.solutions import OperatingPoint

_COST_PER_MW = 1e3  # puts HiGHS's dual tolerance of 1e-7 below TIE
_NO_SHED_MW = 1e-9
_RETRY_OPTIONS = ({"presolve": "on"}, {"presolve": "off"}, {"solver": "ipm"})


class WarmLp:
    """Solves one state at a time: first the least total, then the priority order among the ties."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._lp = lp = NetworkLp.of(system)
        is_demand = system.loads.p_mw > 0
        self._total_cost = lp.load_cost(_COST_PER_MW * is_demand)
        self._priority_cost = lp.load_cost(system.shed_cost * is_demand)
        self._columns = np.arange(lp.matrix.shape[1], dtype=np.int32)
        self._lower, self._upper = lp.bounds(system.branches.rating_mva, system.units.pmax_mw, system.loads.p_mw)
        self._closed = np.ones(len(system.branches), dtype=bool)
        self._highs = new_highs(lp.matrix, lp.rhs, self._total_cost, self._lower, self._upper)

    def solve(self, state: States) -> OperatingPoint | None:
        system, lp = self._system, self._lp
        if system.branches.shift_deg.any():
            state = open_idle_islands(system, state)
        closed = state.branch[0] > 0
        for branch in np.flatnonzero(closed != self._closed):
            slack = 0.0 if closed[branch] else np.inf
            self._highs.changeRowBounds(int(branch), lp.rhs[branch] - slack, lp.rhs[branch] + slack)
        self._closed = closed
        limit_mw = np.where(closed, system.branches.rating_mva, 0.0) * state.branch[0]
        load_mw = system.loads.p_mw * state.load[0] * state.level[0]
        bounds = lp.bounds(limit_mw, system.units.pmax_mw * state.unit[0], load_mw)

        values = self._least_curtailment(*bounds)
        for options in _RETRY_OPTIONS:
            if values is None:
                values = self._cold(options, *bounds)
        if values is None:
            return None
        lost_mw = np.maximum(system.demand_mw * state.level[0] - values[lp.loads], 0.0) * (system.loads.p_mw > 0)
        return OperatingPoint(shed_mw=system.by_bus(lost_mw), unit_mw=values[lp.units], from_mw=values[lp.flows])

    def _cold(self, options: dict[str, str], lower: Floats, upper: Floats) -> Floats | None:
        self._highs.clearSolver()
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        values = self._least_curtailment(lower, upper)
        for option in options:
            self._highs.setOptionValue(option, "choose")
        return values

    def _least_curtailment(self, lower: Floats, upper: Floats) -> Floats | None:
        values = self._run(lower, upper)
        loads = self._lp.loads
        if values is None or (upper[loads] - np.maximum(values[loads], 0.0)).sum() <= _NO_SHED_MW:
            return values
        # Every least-total solution has the columns with a non-zero reduced cost where they are now.
        settled = np.abs(self._highs.getSolution().col_dual) > TIE * _COST_PER_MW
        settled[loads.stop :] = False
        self._highs.changeColsCost(len(self._columns), self._columns, self._priority_cost)
        values = self._run(np.where(settled, values, lower), np.where(settled, values, upper))
        self._highs.changeColsCost(len(self._columns), self._columns, self._total_cost)
        return values

    def _run(self, lower: Floats, upper: Floats) -> Floats | None:
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper
        self._highs.run()
        return np.array(self._highs.getSolution().col_value) if is_optimal(self._highs) else None
