"""The proof that a feasible dispatch sheds least, in total and in the priority order.

Only the multipliers of the held rows come from the tableau. Bus prices are solved afresh from them and checked, and
complementary slackness then makes the dual bound equal to the curtailment, whatever rounding the pivots suffered.
"""

from gridrisk.adapters.solvers.highs.fast.compiling import kernel
from gridrisk.adapters.solvers.highs.fast.layout import Grid, Network, Tableau
from gridrisk.adapters.solvers.highs.fast.network import clear, solve_angles, total_magnitude
from gridrisk.adapters.solvers.highs.fast.simplex import PRIORITY_TIE
from gridrisk.adapters.solvers.highs.model import TIE

_AT_BOUND_MW = 1e-6
_PRICE_RESIDUAL = 1e-9  # relative


@kernel
def _solve_prices(grid: Grid, net: Network, table: Tableau, tier: int) -> bool:
    first_flow, price, residual = len(grid.into_bus), table.price[tier], net.residual
    island_price = table.totals[3]
    clear(residual)
    clear(island_price)
    for column in range(first_flow):
        branch, multiplier = table.column_quantity[column] - first_flow, table.reduced_cost[tier, column]
        if branch >= len(net.closed):
            island_price[branch - len(net.closed)] = multiplier
        elif branch >= 0:
            residual[grid.from_bus[branch]] += multiplier * grid.susceptance[branch]
            residual[grid.to_bus[branch]] -= multiplier * grid.susceptance[branch]
    scale = 1.0 + total_magnitude(residual)
    for bus in range(len(price)):
        net.angle[bus] = residual[bus]
    solve_angles(grid, net)
    for branch in range(len(net.closed)):
        if net.closed[branch]:
            a, b = grid.from_bus[branch], grid.to_bus[branch]
            carried = grid.susceptance[branch] * (net.angle[a] - net.angle[b])
            residual[a] -= carried
            residual[b] += carried
    for bus in range(len(price)):
        price[bus] = net.angle[bus] + island_price[net.island[bus]]
    return total_magnitude(residual) <= _PRICE_RESIDUAL * scale


@kernel
def _rests_at_its_cheaper_bound(table: Tableau, quantity: int, total: float, priority: float) -> bool:
    if abs(total) <= TIE and abs(priority) <= 100 * PRIORITY_TIE:
        return True
    rising_costs = total > 0.0 if abs(total) > TIE else priority > 0.0
    bound = table.lower[quantity] if rising_costs else table.upper[quantity]
    return abs(table.value[quantity] - bound) <= _AT_BOUND_MW


@kernel
def is_least(grid: Grid, net: Network, table: Tableau) -> bool:
    injections, sheds = len(grid.into_bus), False
    for injection in range(grid.unit_count, len(grid.size_mw)):
        sheds |= grid.cost[0, injection] > 0.0 and table.value[injection] != table.lower[injection]
    if not sheds:
        return True  # zero is a lower bound
    for tier in range(2):
        if not _solve_prices(grid, net, table, tier):
            return False
    for injection in range(injections):
        into, out_of = grid.into_bus[injection], grid.out_of_bus[injection]
        total = grid.cost[0, injection] - table.price[0, into] + table.price[0, out_of]
        priority = grid.cost[1, injection] - table.price[1, into] + table.price[1, out_of]
        if not _rests_at_its_cheaper_bound(table, injection, total, priority):
            return False
    for column in range(injections):
        quantity, total, priority = (
            table.column_quantity[column],
            table.reduced_cost[0, column],
            table.reduced_cost[1, column],
        )
        if quantity >= injections and not _rests_at_its_cheaper_bound(table, quantity, total, priority):
            return False
    return True
