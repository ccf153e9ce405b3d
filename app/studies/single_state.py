"""One state in full: curtailment, dispatch, flows and voltages."""

from typing import Any

import numpy as np

from gridrisk.engine.errors import InputError, raise_faults
from gridrisk.engine.model.ids import ElementFinder
from gridrisk.engine.model.states import state_without
from gridrisk.engine.model.system import System
from gridrisk.engine.running.runner import Runner
from gridrisk.engine.solving.contract import Solver, operate
from gridrisk.engine.solving.shedding import loss_columns
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW, OperatingPoint
from gridrisk.results.tables import rows_of
from gridrisk.studies.methods.reliability import SingleState
from gridrisk.studies.prepared import Prepared


class StateStudy(Prepared[SingleState]):
    def warnings(self) -> list[str]:
        return []

    def run(self, runner: Runner) -> dict[str, Any]:
        return _solve_state(self.system, self.solver, self.method)


def _solve_state(system: System, solver: Solver, method: SingleState) -> dict[str, Any]:
    """At the highest level of the load profile, if there is one."""
    opened = _find_all(system, method)
    state = state_without(system, opened)
    state.level[:] = system.highest_level
    point = operate(system, solver, state, method.power_flow)
    warnings = [f"{key} is out of service already." for key in opened if key in system.out_of_service]
    keys = {
        "status": "unsolved",
        "open": opened,
        "load_level": system.highest_level,
        "shed_mw": None,
        "shed_by_bus_mw": None,
    }
    if point is None:
        return keys | {"warnings": [*warnings, f"Solver {solver.name} found no solution for this state."]}
    buses, to_columns, _ = loss_columns(system)
    total_mw, *by_bus_mw = (0.0 if mw < NEGLIGIBLE_MW else round(mw, 6) for mw in (point.shed_mw @ to_columns).tolist())
    if method.power_flow:
        warnings.append("A power flow enforces no limits: the reference unit covers any imbalance, whatever its size.")
    return keys | {
        "status": "solved",
        "shed_mw": total_mw,
        "shed_by_bus_mw": dict(zip(map(str, system.buses.number[buses]), by_bus_mw, strict=True)),
        **point_tables(system, point),
        "warnings": warnings,
    }


def _find_all(system: System, method: SingleState) -> list[str]:
    finder, found, faults = ElementFinder(system), [], []
    for text in method.open:
        try:
            found += finder.find_all(text)
        except InputError as error:
            faults.append(f"{system.name}: {error}")
    raise_faults(faults)
    return list(dict.fromkeys(found))


def point_tables(system: System, point: OperatingPoint) -> dict[str, Any]:
    branches, units, buses = system.branches, system.units, system.buses
    flows = {name: getattr(point, name) for name in ("from_mw", "from_mvar", "to_mw", "to_mvar")}
    p_from, q_from, p_to, q_to = (0.0 if flow is None else flow for flow in flows.values())
    carried_mva = np.maximum(np.hypot(p_from, q_from), np.hypot(p_to, q_to))
    loading = np.where(np.isfinite(branches.rating_mva), 100 * carried_mva / branches.rating_mva, np.nan)
    tables = {
        "dispatch": rows_of(
            id=units.id, name=units.name, **_given(p_mw=point.unit_mw, q_mvar=point.unit_mvar, pmax_mw=units.pmax_mw)
        ),
        "flows": rows_of(
            id=branches.id,
            name=branches.name,
            from_bus=branches.from_bus,
            **_given(**flows),
            rating_mva=branches.rating_mva,
            loading_percent=loading,
        ),
    }
    if point.vm_pu is not None:
        voltages = rows_of(bus=buses.number, name=buses.name, vm_pu=point.vm_pu, va_deg=point.va_deg)
        tables["voltages"] = [row for row, hidden in zip(voltages, buses.is_internal, strict=True) if not hidden]
    return tables


def _given(**columns: np.ndarray | None) -> dict[str, np.ndarray]:
    return {name: values for name, values in columns.items() if values is not None}
