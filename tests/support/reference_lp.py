"""A plain cold LP for the DC model, written apart from the product's solvers, to test them against."""

import networkx as nx
import numpy as np
from scipy.optimize import linprog

TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def reference_shed(system, states, row=0):
    """Lost MW by bus in one state with self-supplying islands, or None if no dispatch is feasible."""
    position = {number: i for i, number in enumerate(system.buses.number)}
    branches, units, loads = system.branches, system.units, system.loads
    capacity = units.pmax_mw * states.unit[row]
    connected = loads.p_mw * states.load[row] * states.level[row]

    graph = nx.MultiGraph()
    graph.add_nodes_from(position)
    closed = list(np.flatnonzero(states.branch[row] > 0))
    graph.add_edges_from((branches.from_bus[k], branches.to_bus[k]) for k in closed)
    suppliers = {*units.bus[capacity > 0], *loads.bus[connected < 0]}
    bounds = [(None, None)] * len(position)
    for island in nx.connected_components(graph):
        bounds[position[min(island)]] = (0, 0)
        if not (island & suppliers and island & set(loads.bus[connected > 0])):
            closed = [k for k in closed if branches.from_bus[k] not in island]

    # Columns: angles, flows, outputs, served loads. Rows: bus balances, Ohm's law.
    n, m = len(position), len(closed)
    first_load = n + m + len(units)
    matrix, rhs = np.zeros((n + m, first_load + len(loads))), np.zeros(n + m)
    for i, k in enumerate(closed):
        a, b = position[branches.from_bus[k]], position[branches.to_bus[k]]
        matrix[[a, b], n + i] = -1, 1
        if branches.kind[k] != "hvdc":
            matrix[n + i, [a, b, n + i]] = 1, -1, -branches.x_pu[k] * branches.tap_ratio[k]
            rhs[n + i] = np.radians(branches.shift_deg[k]) * system.base_mva
        limit = branches.rating_mva[k] * states.branch[row, k]
        bounds.append((-limit * branches.reverse_share[k] if branches.reverse_share[k] else 0, limit))
    for i, bus in enumerate(units.bus):
        matrix[position[bus], n + m + i] = 1
        bounds.append((0, capacity[i]))
    for i, bus in enumerate(loads.bus):
        matrix[position[bus], first_load + i] = -1
        bounds.append((min(connected[i], 0), max(connected[i], 0)))

    is_demand = loads.p_mw > 0
    total = np.concatenate([np.zeros(first_load), -1.0 * is_demand])
    first = linprog(total, A_eq=matrix, b_eq=rhs, bounds=bounds, options=TIGHT)
    if first.status == 2:
        return None
    assert first.status == 0, first.message
    priority = np.concatenate([np.zeros(first_load), -system.shed_cost * is_demand])
    for slack in (0.0, 1e-10, 1e-9):
        second = linprog(priority, [total], [first.fun + slack], matrix, rhs, bounds, options=TIGHT)
        if second.status == 0:
            break
    assert second.status == 0, second.message
    lost = (loads.p_mw * states.level[row] - second.x[first_load:]) * is_demand
    return np.bincount([position[bus] for bus in loads.bus], lost, n)
