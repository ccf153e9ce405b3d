"""The fast path over a batch of states."""

import numpy as np

from gridrisk.adapters.solvers.highs.fast.compiling import entry_point
from gridrisk.adapters.solvers.highs.fast.easy_dispatch import low_loading_dispatch
from gridrisk.adapters.solvers.highs.fast.layout import Grid, Network, Tableau, lay_out_grid, new_workspace
from gridrisk.adapters.solvers.highs.fast.network import factorise
from gridrisk.adapters.solvers.highs.fast.proof import is_least
from gridrisk.adapters.solvers.highs.fast.simplex import make_feasible
from gridrisk.adapters.solvers.highs.fast.start import set_bounds, start_from_easy_dispatch
from gridrisk.adapters.solvers.highs.fast.tableau import reset
from gridrisk.engine.arrays import Floats, Ints
from gridrisk.engine.model.states import States
from gridrisk.engine.model.system import System
from gridrisk.engine.solving.solutions import Curtailment

ROUTES = ("highs", "dispatch check", "simplex")
_UNPROVED, _CHECKED, _PIVOTED = range(3)


class FastPath:
    def __init__(self, system: System) -> None:
        self._grid = lay_out_grid(system, *low_loading_dispatch(system))
        self._workspace = new_workspace(self._grid)

    def solve(self, states: States) -> tuple[Curtailment, dict[str, int]]:
        """The states that it could prove, marked as solved, and the count for each route."""
        shed_mw = np.zeros((len(states), len(self._grid.users_bus)))
        route = np.zeros(len(states), dtype=np.int64)
        # One array type, so that one compilation serves every caller.
        arrays = (states.branch, states.unit, states.load, states.level)
        branch, unit, load, level = (np.require(array, float, ["C", "W"]) for array in arrays)
        _solve_batch(self._grid, *self._workspace, branch, unit, load, level, shed_mw, route)
        counts = np.bincount(route, minlength=len(ROUTES)).tolist()
        return Curtailment(shed_mw, route != _UNPROVED), dict(zip(ROUTES, counts, strict=True))


@entry_point
def _solve_batch(
    grid: Grid,
    net: Network,
    table: Tableau,
    branch_up: Floats,
    unit_up: Floats,
    load_up: Floats,
    level: Floats,
    shed_mw: Floats,
    route: Ints,
) -> None:
    factorised, pivots = False, -1
    for state in range(len(level)):
        changes = 0
        for branch in range(len(net.closed)):
            closed = branch_up[state, branch] > 0.0
            changes += closed != net.closed[branch]
            net.closed[branch] = closed
        factorised = (factorised and not changes) or factorise(grid, net)
        if not factorised:
            continue
        set_bounds(grid, net, table, branch_up[state], unit_up[state], load_up[state], level[state])
        start_from_easy_dispatch(grid, net, table, level[state])
        if pivots:
            reset(grid, table)
        pivots = make_feasible(grid, net, table)
        if pivots < 0 or not is_least(grid, net, table):
            continue
        route[state] = _PIVOTED if pivots else _CHECKED
        for load in range(grid.unit_count, len(grid.size_mw)):
            lost_mw = table.value[load] - grid.size_mw[load] * level[state]
            if grid.cost[0, load] and lost_mw > 0.0:
                shed_mw[state, grid.users_bus[grid.into_bus[load]]] += lost_mw
