"""The `pandapower` adapter: its DC-OPF with sheddable load, and its AC power flow."""

import copy
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandapower as pp

from gridrisk.adapters.solvers import conditioning
from gridrisk.engine.arrays import Floats
from gridrisk.engine.model.system import System
from gridrisk.engine.solving.contract import Solver
from gridrisk.engine.solving.solutions import OperatingPoint

_BUS_KV = 100.0  # one voltage for all: the island is in per unit already
_TIGHT = {"PDIPM_COMPTOL": 1e-10, "PDIPM_COSTTOL": 1e-10, "PDIPM_GRADTOL": 1e-8, "PDIPM_FEASTOL": 1e-9}
_ATTEMPTS = ((1.0, _TIGHT), (0.01, _TIGHT), (1.0, {}), (100.0, {}), (0.01, {}))  # cost of a MW shed, and tolerances
_PRIORITY_TILTS = (0.1, 1e-2, 1e-3, 1e-4)
_SAME_TOTAL_MW = 2e-5
_FAILURES = (pp.ppException, ArithmeticError, ValueError, RuntimeError)


class PandapowerSolver(Solver):
    name = "pandapower"
    is_dc = True
    precision_mw = 1e-4

    def solve_island(self, island: System) -> OperatingPoint | None:
        net = _opf_net(island)
        least = _run_opf(island, net, np.ones(len(island.loads)))
        if least is None or least.shed_mw.sum() < _SAME_TOTAL_MW or len(island.loads) == 1:
            return least
        # pandapower takes one objective, so tilt it towards the priority order no further than leaves the total alone.
        for tilt in _PRIORITY_TILTS:
            point = _run_opf(island, net, 1 + tilt * conditioning.relative_shed_cost(island))
            if point is not None and point.shed_mw.sum() <= least.shed_mw.sum() + _SAME_TOTAL_MW:
                return point
        return None

    def power_flow_island(self, island: System) -> OperatingPoint | None:
        if not island.buses.is_reference[island.unit_position].any():
            return None
        net = _power_flow_net(island)
        angle_deg = island.buses.va_deg - conditioning.without_vector_groups(island)[1]
        stored = {"init_vm_pu": island.buses.vm_pu, "init_va_degree": angle_deg - angle_deg[island.buses.is_reference]}
        for start in ({"init": "flat"}, stored):
            try:
                with warnings.catch_warnings(action="ignore"):
                    # 1e-8 pu is below the rounding error of a zero-impedance tie.
                    pp.runpp(net, trafo_model="pi", max_iteration=30, numba=False, tolerance_mva=1e-7, **start)
            except _FAILURES:
                continue
            return _ac_point(island, net)
        return None


@cache
def _empty_net() -> Any:
    return pp.create_empty_network(add_stdtypes=False)  # ten times slower than copying one


def _is_transformer(island: System) -> np.ndarray:
    return (island.branches.tap_ratio != 1) | (conditioning.without_vector_groups(island)[0] != 0)


def _series_net(island: System, is_dc: bool) -> Any:
    """Buses and series impedances. Lines and transformers keep the row numbers of the island's branches."""
    net, branches = copy.deepcopy(_empty_net()), island.branches
    net.sn_mva = island.base_mva
    pp.create_buses(net, len(island.buses), _BUS_KV)
    r_pu, x_pu = branches.r_pu * (not is_dc), conditioning.reactance_pu(island, is_dc)
    loading_percent = np.where(np.isfinite(branches.rating_mva), 100 * branches.rating_mva / island.base_mva, 0.0)
    is_transformer, ohm = _is_transformer(island), _BUS_KV**2 / island.base_mva
    if len(rows := np.flatnonzero(~is_transformer)):
        pp.create_lines_from_parameters(
            net, island.from_position[rows], island.to_position[rows], 1.0, r_pu[rows] * ohm, x_pu[rows] * ohm, 0.0,
            island.base_mva / _BUS_KV / np.sqrt(3), index=rows, max_loading_percent=loading_percent[rows],
        )  # fmt: skip
    if len(rows := np.flatnonzero(is_transformer)):
        pp.create_transformers_from_parameters(
            net, island.from_position[rows], island.to_position[rows], island.base_mva,
            _BUS_KV * branches.tap_ratio[rows], _BUS_KV, 100 * r_pu[rows],
            100 * np.copysign(np.hypot(r_pu, x_pu), x_pu)[rows], 0.0, 0.0, index=rows,
            shift_degree=conditioning.without_vector_groups(island)[0][rows], max_loading_percent=loading_percent[rows],
        )  # fmt: skip
    return net


def _opf_net(island: System) -> Any:
    """Each bus's supply is one static generator; the slack only sets the angle."""
    net, p_mw = _series_net(island, is_dc=True), island.loads.p_mw
    no_reactive = {"min_q_mvar": 0.0, "max_q_mvar": 0.0, "controllable": True}
    supply_mw = _capacity_by_bus_mw(island) + island.by_bus(np.maximum(-p_mw, 0.0))
    slack = int(supply_mw.argmax())
    pp.create_ext_grid(net, slack, min_p_mw=0.0, max_p_mw=supply_mw[slack], **no_reactive)
    if len(buses := np.setdiff1d(np.flatnonzero(supply_mw), slack)):
        pp.create_sgens(net, buses, 0.0, min_p_mw=0.0, max_p_mw=supply_mw[buses], index=buses, **no_reactive)
    rows = np.flatnonzero(p_mw > 0)
    pp.create_loads(
        net, island.load_position[rows], p_mw[rows], min_p_mw=0.0, max_p_mw=p_mw[rows], index=rows, **no_reactive
    )
    pp.create_poly_costs(net, rows, "load", -1.0)
    return net


def _capacity_by_bus_mw(island: System) -> Floats:
    return np.bincount(island.unit_position, conditioning.usable_capacity_mw(island), len(island.buses)).astype(float)


def _run_opf(island: System, net: Any, cost_by_load: Floats) -> OperatingPoint | None:
    for scale, tolerances in _ATTEMPTS:
        net.poly_cost["cp1_eur_per_mw"] = -scale * cost_by_load[net.load.index]
        try:
            with np.errstate(all="ignore"):
                pp.rundcopp(net, check_connectivity=False, **tolerances)
        except _FAILURES:
            continue
        lost_mw = island.demand_mw.copy()
        lost_mw[net.load.index] -= net.res_load.p_mw.to_numpy()
        output_mw, capacity_mw = np.zeros(len(island.buses)), _capacity_by_bus_mw(island)
        output_mw[net.sgen.index], output_mw[net.ext_grid.bus] = net.res_sgen.p_mw, net.res_ext_grid.p_mw
        # A negative load at the bus is used before its units.
        from_units_mw = np.maximum(output_mw - island.by_bus(np.maximum(-island.loads.p_mw, 0.0)), 0.0)
        share = from_units_mw / np.where(capacity_mw > 0, capacity_mw, np.inf)
        return OperatingPoint(
            shed_mw=island.by_bus(np.maximum(lost_mw, 0.0)),
            unit_mw=conditioning.usable_capacity_mw(island) * share[island.unit_position],
            from_mw=_by_branch(net, "p_from_mw", "p_hv_mw"),
        )
    return None


def _by_branch(net: Any, line_column: str, transformer_column: str) -> Floats:
    values = np.zeros(len(net.line) + len(net.trafo))
    values[net.line.index], values[net.trafo.index] = net.res_line[line_column], net.res_trafo[transformer_column]
    return values


def _end_shunts_mva(island: System) -> tuple[np.ndarray, np.ndarray]:
    """What each branch's charging and magnetising draws at its two ends, at 1 pu."""
    half = (island.branches.g_pu - 1j * island.branches.b_pu) / 2 * island.base_mva
    return half / island.branches.tap_ratio**2, half


def _power_flow_net(island: System) -> Any:
    net, at = _series_net(island, is_dc=False), island.unit_position
    drawn_mva = np.zeros(len(island.buses), dtype=complex)
    np.add.at(drawn_mva, island.bus_positions(island.shunts.bus), island.shunts.g_mw - 1j * island.shunts.b_mvar)
    np.add.at(
        drawn_mva, np.concatenate([island.from_position, island.to_position]), np.concatenate(_end_shunts_mva(island))
    )
    pp.create_shunts(net, net.bus.index, drawn_mva.imag, drawn_mva.real)
    pp.create_loads(net, island.load_position, island.loads.p_mw, island.loads.q_mvar)
    holding, p_mw = conditioning.holds_voltage(island), conditioning.set_points_mw(island)
    rows = np.flatnonzero(holding)
    slack = rows == np.flatnonzero(island.buses.is_reference[at])[0]
    pp.create_gens(net, at[rows], p_mw[rows], conditioning.voltage_set_points_pu(island)[rows], slack=slack, index=rows)
    if len(rows := np.flatnonzero(~holding)):
        pp.create_sgens(net, at[rows], p_mw[rows], island.units.qmin_mvar[rows], index=rows)
    return net


def _ac_point(island: System, net: Any) -> OperatingPoint:
    vm_pu = net.res_bus.vm_pu.to_numpy()
    at_from, at_to = _end_shunts_mva(island)
    at_from, at_to = at_from * vm_pu[island.from_position] ** 2, at_to * vm_pu[island.to_position] ** 2
    output = np.zeros((len(island.units), 2))
    for table in (net.res_gen, net.res_sgen):
        output[table.index] = table[["p_mw", "q_mvar"]]
    return OperatingPoint(
        shed_mw=np.zeros(len(island.buses)),
        unit_mw=output[:, 0],
        unit_mvar=output[:, 1],
        from_mw=_by_branch(net, "p_from_mw", "p_hv_mw") + at_from.real,
        to_mw=_by_branch(net, "p_to_mw", "p_lv_mw") + at_to.real,
        from_mvar=_by_branch(net, "q_from_mvar", "q_hv_mvar") + at_from.imag,
        to_mvar=_by_branch(net, "q_to_mvar", "q_lv_mvar") + at_to.imag,
        vm_pu=vm_pu,
        va_deg=net.res_bus.va_degree.to_numpy() + conditioning.without_vector_groups(island)[1],
    )
