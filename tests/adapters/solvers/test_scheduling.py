"""Reserves against the paper's equations written out as one LP, and commitment against every set of units."""

from dataclasses import replace
from itertools import product

import highspy
import numpy as np
import pytest

import gridrisk as gr
from gridrisk.adapters.solvers.highs.commitment import commit_units
from gridrisk.adapters.solvers.highs.reserves import schedule_reserves
from gridrisk.adapters.solvers.highs.solver import HighsSolver
from support.checks import faults_of, value
from support.networks import network
from support.sited import placed

LINES = [(1, 2, 0.1, 70), (2, 3, 0.2, 60), (1, 3, 0.15, 50)]
UNITS = [(1, 90, "hydro", 0), (2, 80, "gas", 50), (3, 70, "diesel", 140), (3, 15, "wind", 0)]
LOADS, LOST_LOAD_PER_MWH, REQUIRED_MW = [(2, 50), (3, 80)], 1533.0, 40.0
SYSTEM = network(LINES, [(bus, mw, {"technology": kind, "cost_per_mwh": cost}) for bus, mw, kind, cost in UNITS], LOADS)
# Availability of the lines, the units and the loads. The first is the normal state.
SCENARIOS = [
    ([1, 1, 1], [1, 1, 1, 1], [1, 1]),
    ([0, 1, 0], [0, 1, 1, 1], [1, 1]),
    ([1, 0, 0], [1, 1, 1, 1], [1, 1]),
    ([0.6, 0.6, 1], [1, 0.6, 1, 1], [0.6, 1]),
    ([1, 1, 1], [1, 1, 0, 0], [1, 1]),
]


def papers_lp(price):
    """Villamarín et al. 2021, eq. 2-13, with its big M. Scenarios are weighted by their probability."""
    lp = highspy.Highs()
    lp.silent()
    reserve = [lp.addVariable(0, 0 if kind == "wind" else mw) for _, mw, kind, _ in UNITS]
    lp.addConstr(sum(reserve) >= REQUIRED_MW)  # 5
    cost, normal = price * sum(reserve), None
    for line_up, unit_up, load_up in SCENARIOS:
        angle, output = {bus: lp.addVariable(-1e3, 1e3) for bus in (1, 2, 3)}, [lp.addVariable() for _ in UNITS]
        unserved = [lp.addVariable(0, mw * up) for (_, mw), up in zip(LOADS, load_up, strict=True)]  # 4
        flow = [lp.addVariable(-line[3] * up, line[3] * up) for line, up in zip(LINES, line_up, strict=True)]  # 12
        for (a, b, x, _), f, up in zip(LINES, flow, line_up, strict=True):
            lp.addConstr(f - (angle[a] - angle[b]) * (1 / x) <= 1e5 * (up == 0))  # 13
            lp.addConstr(f - (angle[a] - angle[b]) * (1 / x) >= -1e5 * (up == 0))
        for bus in angle:  # 3
            given = sum(p for p, unit in zip(output, UNITS, strict=True) if unit[0] == bus)
            given += sum(
                f * ((line[1] == bus) - (line[0] == bus))
                for f, line in zip(flow, LINES, strict=True)
                if bus in line[:2]
            )
            here = [at for at, load in enumerate(LOADS) if load[0] == bus]
            lp.addConstr(given + sum(unserved[at] for at in here) == sum(LOADS[at][1] * load_up[at] for at in here))
        for at, unit in enumerate(UNITS):
            if normal is None:
                lp.addConstr(output[at] + reserve[at] <= unit[1])  # 6-8
                cost += unit[3] * output[at]
            elif unit_up[at]:
                lp.addConstr(output[at] <= (normal[at] + reserve[at]) * unit_up[at])  # 9-11
            else:
                lp.addConstr(output[at] <= 0)
        cost += LOST_LOAD_PER_MWH * sum(unserved) * (1 / (len(SCENARIOS) - 1) if normal else 1)
        normal = normal or output
    lp.minimize(cost)  # 2
    return lp.getObjectiveValue()


@pytest.mark.parametrize("price", [0.0, 30.0, 500.0])
def test_the_schedule_and_its_curtailment_cost_what_the_papers_lp_costs(price):
    states = gr.States(*(np.array(part, dtype=float) for part in zip(*SCENARIOS[1:], strict=True)), np.ones(4))
    plan = schedule_reserves(
        SYSTEM, 1.0, REQUIRED_MW, price, np.full(2, LOST_LOAD_PER_MWH), states if price else states[:0]
    )
    capped = replace(SYSTEM, units=replace(SYSTEM.units, pmax_mw=plan.output_mw + plan.reserve_mw))
    curtailed_mw = HighsSolver().solve(capped, states).shed_mw.sum(axis=1) - (1 - states.load) @ SYSTEM.loads.p_mw
    ours = (
        plan.output_mw @ SYSTEM.units.cost_per_mwh
        + price * plan.reserve_mw.sum()
        + LOST_LOAD_PER_MWH * curtailed_mw.mean()
    )
    assert ours == pytest.approx(papers_lp(price), abs=0.01)


def test_priced_reserves_hold_less_and_so_lose_more():
    system = placed(SYSTEM, 0.0, [0.0, 0.3, 0.6])
    quake = gr.Earthquake(magnitude=7.5, lat=0, lon=0, depth_km=20, samples=300, seed=1, operation="reserves")
    free, priced = (gr.assess(system, replace(quake, reserve_mw=5, reserve_price_per_mwh=price)) for price in (0, 900))
    assert priced.dispatch.reserve_mw.sum() < free.dispatch.reserve_mw.sum() == pytest.approx(125)
    assert value(priced, "curtailed_mw") > value(free, "curtailed_mw")
    assert gr.assess(system, quake).required_reserve_mw == pytest.approx(90 + 13)
    assert "lower reserve_mw" in faults_of(gr.assess, system, replace(quake, reserve_mw=126))


@pytest.mark.parametrize("seed", range(5))
def test_commitment_finds_the_cheapest_feasible_set(seed):
    rng = np.random.default_rng(seed)
    size, cost = rng.uniform(20, 60, 7), np.sort(rng.uniform(20, 150, 7))
    units = [(1, mw, {"cost_per_mwh": price, "min_mw": 0.4 * mw}) for mw, price in zip(size, cost, strict=True)]
    system, levels = network([(1, 2, 0.1, 999)], units, [(2, 100)]), np.array([0.8, 0.9, 1.0])

    def total(is_on):
        room = size * is_on
        if 0.4 * room.sum() > 80 or room.sum() < 130:
            return np.inf
        filled = np.diff(np.minimum(np.cumsum([0, *0.6 * room]), (100 * levels - 0.4 * room.sum())[:, None]))
        return [0.25, 0.5, 0.25] @ (filled + 0.4 * room) @ cost + 0.01 * room @ cost

    best = min(total(np.array(is_on)) for is_on in product((0, 1), repeat=7))
    assert total(commit_units(system, levels, 30.0)) == pytest.approx(best, rel=1e-4)
