"""Setting up one state: its bounds, and the low-loading dispatch adjusted to balance each island."""

import numpy as np

from gridrisk.adapters.solvers.highs.fast.compiling import kernel
from gridrisk.adapters.solvers.highs.fast.layout import Grid, Network, Tableau
from gridrisk.adapters.solvers.highs.fast.network import clear
from gridrisk.engine.arrays import Floats


@kernel
def set_bounds(
    grid: Grid, net: Network, table: Tableau, branch_up: Floats, unit_up: Floats, load_up: Floats, level: float
) -> None:
    """Bound every injection and flow. An island with no supply or no demand is switched off."""
    lower, upper, first_flow = table.lower, table.upper, len(grid.into_bus)
    supply, demand = table.totals[0], table.totals[1]
    clear(supply)
    clear(demand)
    for injection in range(len(grid.size_mw)):
        share = unit_up[injection] if injection < grid.unit_count else load_up[injection - grid.unit_count] * level
        size_mw = grid.size_mw[injection] * share
        lower[injection], upper[injection] = min(size_mw, 0.0), max(size_mw, 0.0)
        if size_mw != 0.0:
            (supply if size_mw > 0.0 else demand)[net.island[grid.into_bus[injection]]] = 1.0
    working = supply
    for island in range(len(working)):
        working[island] *= demand[island]
    for branch in range(len(net.closed)):
        limit_mw = np.inf
        if net.closed[branch] and working[net.island[grid.from_bus[branch]]]:
            limit_mw = 0.0 if grid.is_tie[branch] else grid.rating_mw[branch] * branch_up[branch]
        lower[first_flow + branch], upper[first_flow + branch] = -limit_mw, limit_mw
    for injection in range(len(grid.size_mw), first_flow):
        branch = grid.transfer_branch[injection - len(grid.size_mw)]
        limit_mw = grid.rating_mw[branch] * branch_up[branch] if branch_up[branch] > 0.0 else 0.0
        lower[injection], upper[injection] = -limit_mw, limit_mw
    for injection in range(first_flow):
        if not working[net.island[grid.into_bus[injection]]]:
            lower[injection] = upper[injection] = 0.0


@kernel
def sum_imbalances(grid: Grid, net: Network, table: Tableau) -> None:
    """Set each island's imbalance from the injections."""
    imbalance = table.value[len(grid.into_bus) + len(net.closed) :]
    clear(imbalance)
    for injection in range(len(grid.into_bus)):
        imbalance[net.island[grid.into_bus[injection]]] += table.value[injection]
    for injection in range(len(grid.size_mw), len(grid.into_bus)):
        imbalance[net.island[grid.out_of_bus[injection]]] -= table.value[injection]


@kernel
def start_from_easy_dispatch(grid: Grid, net: Network, table: Tableau, level: float) -> None:
    """Serve every load, and let each island's units share what is missing in proportion to their room."""
    value, lower, upper = table.value, table.lower, table.upper
    for injection in range(len(grid.into_bus)):
        wanted_mw = lower[injection] if grid.cost[0, injection] else grid.easy_mw[injection] * level
        value[injection] = min(max(wanted_mw, lower[injection]), upper[injection])
    sum_imbalances(grid, net, table)
    surplus, room = value[len(grid.into_bus) + len(net.closed) :], table.totals[2]
    clear(room)
    for unit in range(grid.unit_count):
        island = net.island[grid.into_bus[unit]]
        room[island] += value[unit] if surplus[island] > 0.0 else upper[unit] - value[unit]
    for unit in range(grid.unit_count):
        island = net.island[grid.into_bus[unit]]
        if room[island] > 0.0:
            end_mw = 0.0 if surplus[island] > 0.0 else upper[unit]
            value[unit] += (end_mw - value[unit]) * min(abs(surplus[island]) / room[island], 1.0)
