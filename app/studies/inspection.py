"""What a user should know about a system before trusting a result on it."""

from typing import Any

import numpy as np

from gridrisk.engine.errors import some_of
from gridrisk.engine.model.elements import list_elements
from gridrisk.engine.model.hours import at_peak_hour
from gridrisk.engine.model.states import States
from gridrisk.engine.model.system import System
from gridrisk.engine.solving.contract import Solver, curtail
from gridrisk.engine.solving.islands import label_islands
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW

_FULL_YEAR_H = (8736, 8760, 8784)
_COUNTS = ("buses", "lines", "transformers_2w", "transformers_3w", "hvdc_links", "generators")


def summarise(system: System) -> dict[str, Any]:
    """The counts are the file's, equipment out of service included; the MW are those in service.

    `load_mw` sums the file's loads. `demand_mw` is what can be lost: with motors, and without negative loads.
    """
    return {
        **{name: system.file_counts.get(name, 0) for name in _COUNTS},
        "out_of_service": len(system.out_of_service),
        "load_mw": round(float(system.loads.p_mw[system.loads.kind == "load"].sum()), 9),
        "demand_mw": round(float(system.demand_mw.sum()), 9),
        "capacity_mw": round(float(system.units.pmax_mw.sum()), 9),
        "elements_that_fail": int(np.count_nonzero(system.outages.failure_rate_per_year)),
        "warnings": [] if len(system.outages) else ["There is no outage data; a reliability study needs --outages."],
    }


def network_warnings(system: System) -> list[str]:
    warnings = list(system.notes)
    if unrated := list(dict.fromkeys(system.branches.id[np.isinf(system.branches.rating_mva)])):
        warnings.append(f"{len(unrated):,} branches have no rating and are unlimited: {some_of(unrated)}.")
    islands = len(np.unique(label_islands(system, np.ones((1, len(system.branches)), dtype=bool))))
    if islands > 1:
        warnings.append(f"The intact network is in {islands} separate parts.")
    return warnings


def outage_data_warnings(system: System) -> list[str]:
    elements, with_data = list_elements(system), set(system.outages.element)
    without = [element for element in elements.values() if element.id not in with_data]
    period = f"The load profile has {system.year_h:,.0f} hours, so each figure given by the year is for that period."
    warnings = [period] * (system.year_h not in _FULL_YEAR_H)
    if not without or not with_data:
        return warnings
    units_mw = sum(element.size_mw for element in without if element.kind == "unit")
    among = f" ({units_mw:,.0f} MW of generation among them)" if units_mw else ""
    return [
        *warnings,
        f"{len(without):,} of {len(elements):,} elements have no outage data and never fail{among}: "
        f"{some_of([element.id for element in without])}.",
    ]


def intact_warnings(system: System, solver: Solver) -> list[str]:
    system = at_peak_hour(system)
    state = States.intact(system)
    state.level[:] = system.highest_level
    answer = curtail(system, solver, state)
    if not answer.solved[0]:
        return [
            f"Solver {solver.name} finds no solution for the intact system; check its ratings, phase shifts and limits."
        ]
    if (shed_mw := answer.shed_mw[0]).sum() < NEGLIGIBLE_MW:
        return []
    buses = some_of(system.buses.number[shed_mw >= NEGLIGIBLE_MW].tolist())
    return [
        f"The base case already sheds {shed_mw.sum():,.3f} MW at peak with nothing out (at bus {buses}), and that "
        "enters every index. Check the loads, capacities and ratings."
    ]
