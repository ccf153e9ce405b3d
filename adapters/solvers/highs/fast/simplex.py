"""A dual simplex that holds only the binding ratings, with three costs in strict order: total, priority, movement."""

from gridrisk.adapters.solvers.highs.fast.compiling import kernel
from gridrisk.adapters.solvers.highs.fast.layout import Grid, Network, Tableau
from gridrisk.adapters.solvers.highs.fast.network import compute_flows
from gridrisk.adapters.solvers.highs.fast.start import sum_imbalances
from gridrisk.adapters.solvers.highs.fast.tableau import express, move, pivot, take_out_row
from gridrisk.adapters.solvers.highs.model import TIE

FEASIBLE_MW = 1e-8
PRIORITY_TIE = 1e-7
_PROVED_MW = 1e-6  # for the final check, which allows for the rounding of the pivots
_NOISE = 1e-11  # a shift factor that is really zero
_SMALLEST_PIVOT = 1e-8


@kernel
def _list_candidates(table: Tableau, wanted: float) -> int:
    """The columns that can move `new_row` in the wanted direction, with the cost of each MW that they move it."""
    count = 0
    for column in range(len(table.new_row)):
        effect, quantity = table.new_row[column] * wanted, table.column_quantity[column]
        end = table.upper[quantity] if effect > 0.0 else table.lower[quantity]
        if abs(effect) > _NOISE and (end - table.value[quantity]) * effect > 0.0:
            inverse = 1.0 / effect
            total, priority = table.reduced_cost[0, column], table.reduced_cost[1, column]
            table.candidate[count] = column
            table.ratio[0, count] = total * inverse if abs(total) > TIE else 0.0
            table.ratio[1, count] = priority * inverse if abs(priority) > PRIORITY_TIE else 0.0
            table.ratio[2, count] = table.reduced_cost[2, column] * inverse + table.kink[column] * abs(inverse)
            count += 1
    return count


@kernel
def _cheapest(table: Tableau, count: int) -> int:
    ratio, best = table.ratio, 0
    for other in range(1, count):
        gap = ratio[0, other] - ratio[0, best]
        # Two ratios tie if choosing either leaves the other's reduced cost within the tolerance.
        size = max(abs(table.new_row[table.candidate[other]]), abs(table.new_row[table.candidate[best]]))
        if abs(gap) * size <= TIE:
            gap = ratio[1, other] - ratio[1, best]
            if abs(gap) * size <= PRIORITY_TIE:
                gap = ratio[2, other] - ratio[2, best]
        if gap < 0.0:
            best = other
    return best


@kernel
def _enforce(table: Tableau, quantity: int) -> bool:
    """Bring the quantity in `new_row` to its nearer bound by the cheapest moves, and hold it there."""
    value = table.value[quantity]
    wanted = -1.0 if value > table.upper[quantity] else 1.0
    target = table.upper[quantity] if wanted < 0.0 else table.lower[quantity]
    missing = abs(target - value)
    count = _list_candidates(table, wanted)
    while count:
        best = _cheapest(table, count)
        column = table.candidate[best]
        effect, mover = table.new_row[column] * wanted, table.column_quantity[column]
        room = (table.upper[mover] if effect > 0.0 else table.lower[mover]) - table.value[mover]
        table.reduced_cost[2, column] += table.kink[column] if effect > 0.0 else -table.kink[column]
        table.kink[column] = 0.0
        if room * effect >= missing - 0.1 * FEASIBLE_MW and abs(effect) >= _SMALLEST_PIVOT:
            move(table, column, missing / effect)
            table.value[quantity] = target
            return pivot(table, column, quantity)
        if not room * effect < missing:
            return False
        move(table, column, room)
        table.value[mover] = table.upper[mover] if effect > 0.0 else table.lower[mover]
        missing -= room * effect
        count -= 1
        table.candidate[best] = table.candidate[count]
        for tier in range(3):
            table.ratio[tier, best] = table.ratio[tier, count]
    return False


@kernel
def _excess(table: Tableau, quantity: int) -> float:
    return max(table.value[quantity] - table.upper[quantity], table.lower[quantity] - table.value[quantity])


@kernel
def _worst_row(table: Tableau) -> int:
    worst, most = -1, FEASIBLE_MW
    for row in range(table.rows[0]):
        excess = _excess(table, table.row_injection[row])
        if excess > most:
            worst, most = row, excess
    return worst


@kernel
def _count_beyond(table: Tableau, first: int, end: int, tolerance_mw: float) -> int:
    value, lower, upper = table.value[first:end], table.lower[first:end], table.upper[first:end]
    count = 0
    for index in range(len(value)):
        count += (value[index] > upper[index] + tolerance_mw) | (value[index] < lower[index] - tolerance_mw)
    return count


@kernel
def _worst_unheld(table: Tableau, first: int, end: int) -> int:
    worst, most = -1, FEASIBLE_MW
    if _count_beyond(table, first, end, FEASIBLE_MW):  # this test vectorises; the search does not
        for quantity in range(first, end):
            excess = _excess(table, quantity)
            if excess > most and not table.held[quantity]:
                worst, most = quantity, excess
    return worst


@kernel
def make_feasible(grid: Grid, net: Network, table: Tableau) -> int:
    """Pivot until a fresh power flow finds every bound met. Returns the pivots taken, or -1 on giving up."""
    first_flow = len(grid.into_bus)
    first_island = first_flow + len(net.closed)
    for pivots in range(200 + 4 * first_flow):
        row = _worst_row(table)
        if row >= 0:
            quantity = table.row_injection[row]
            take_out_row(table, row)
        else:
            sum_imbalances(grid, net, table)
            quantity = _worst_unheld(table, first_island, len(table.value))
            if quantity < 0:
                mismatch_mw = compute_flows(grid, net, table)
                quantity = _worst_unheld(table, first_flow, first_island)
                if quantity < 0:
                    is_proved = mismatch_mw <= _PROVED_MW and not _count_beyond(table, 0, first_island, _PROVED_MW)
                    return pivots if is_proved else -1
                # Shift factors mean little until the island's balance is held.
                balance = first_island + net.island[grid.from_bus[quantity - first_flow]]
                if not table.held[balance]:
                    table.value[balance] = 0.0
                    express(grid, net, table, balance)
                    if not _enforce(table, balance):
                        return -1
            express(grid, net, table, quantity)
        if not _enforce(table, quantity):
            return -1
    return -1
