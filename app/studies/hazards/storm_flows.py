"""An AC power flow for each hour of a storm, along one sequence of outages."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gridrisk.adapters.solvers.registry import find_solver
from gridrisk.engine.arrays import Floats
from gridrisk.engine.model.options import with_load_scale
from gridrisk.engine.model.states import state_without
from gridrisk.engine.model.system import System
from gridrisk.engine.running.jobs import Progress
from gridrisk.engine.solving.contract import operate
from gridrisk.engine.solving.solutions import OperatingPoint
from gridrisk.results.tables import Rows
from gridrisk.studies.prepared import Keys
from gridrisk.studies.single_state import point_tables

_FIGURES = ("load_cut_off_mw", "losses_mw", "min_vm_pu", "max_vm_pu", "max_loading_percent", "violations")
_MARGIN = 1e-6


def flows_through_storm(
    system: System,
    solver_name: str,
    sequence: Mapping[str, float],
    levels: Floats,
    report: Callable[[Progress], object],
) -> Keys:
    """Voltages and flows are listed before any outage, and after each. An element stays out once it has failed."""
    solver, solved = find_solver(solver_name), dict[tuple[Any, ...], tuple[Keys, Keys, Rows]]()
    keys: Keys = {"hours": [], "voltages": [], "flows": [], "violations": []}
    stages = [(None, float(levels[0])), *enumerate(levels.tolist())]
    earlier = None
    for hour, level in stages:
        outages = [] if hour is None else [element for element, at in sequence.items() if at <= hour + 1e-9]
        if (key := (level, *outages)) not in solved:
            scaled = with_load_scale(system, level)
            solved[key] = _summary(system, operate(scaled, solver, state_without(system, outages), power_flow=True))
        figures, tables, violations = solved[key]
        head = {"stage": "before" if hour is None else "during", "hour": hour}
        if hour is not None:
            keys["hours"].append({"hour": hour, "outages": outages, **figures})
            report(Progress("hours of AC power flow", hour + 1, len(levels)))
        if outages != earlier:
            for name in ("voltages", "flows"):
                keys[name] += [head | row for row in tables.get(name, ())]
        if outages != earlier or system.load_profile_pu is not None:
            keys["violations"] += [head | row for row in violations]
        earlier = outages
    failed = sum(row["status"] != "solved" for row in keys["hours"])
    warnings = [f"The AC power flow did not converge in {failed} of {len(levels)} hours, which have no figures."]
    order = [{"element": element, "hour": hour} for element, hour in sorted(sequence.items(), key=lambda pair: pair[1])]
    return {"power_flow": {"solver": solver_name, "sequence": order, **keys}, "warnings": warnings * bool(failed)}


def _summary(system: System, point: OperatingPoint | None) -> tuple[Keys, Keys, Rows]:
    if point is None:
        return {"status": "not-converged", **dict.fromkeys(_FIGURES)}, {}, []
    tables, buses, units = point_tables(system, point), system.buses, system.units
    vm_pu = np.full(len(buses), np.nan) if point.vm_pu is None else np.where(buses.is_internal, np.nan, point.vm_pu)
    loading = np.array([row["loading_percent"] for row in tables["flows"]], dtype=float)
    bus_names = np.array([f"bus {number}" for number in buses.number])
    violations = [
        {"violation": kind, "where": str(names[at]), "value": float(values[at]), "limit": float(limits[at])}
        for kind, names, values, limits, sign in (
            ("overload_percent", system.branches.id, loading, np.full(len(loading), 100.0), 1),
            ("low_voltage_pu", bus_names, vm_pu, buses.min_vm_pu, -1),
            ("high_voltage_pu", bus_names, vm_pu, buses.max_vm_pu, 1),
            ("output_above_maximum_mw", units.id, point.unit_mw, units.pmax_mw, 1),
            ("output_below_zero_mw", units.id, point.unit_mw, np.zeros(len(units)), -1),
        )
        for at in np.flatnonzero(sign * (values - limits) > _MARGIN)
    ]
    losses_mw = 0.0 if point.to_mw is None else (point.from_mw + point.to_mw).sum()
    extremes = (np.fmin.reduce(vm_pu), np.fmax.reduce(vm_pu), np.fmax.reduce(loading))
    figures = [None if np.isnan(value) else float(value) for value in (point.shed_mw.sum(), losses_mw, *extremes)]
    return {"status": "solved", **dict(zip(_FIGURES, [*figures, len(violations)], strict=True))}, tables, violations
