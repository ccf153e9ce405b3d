"""Weak points as a result's keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridrisk.engine.estimates import Estimates, sample_mean
from gridrisk.engine.planning.diagnosis import CAUSES, Diagnosis
from gridrisk.engine.planning.weak_points import StateSource, WeakPointJob
from gridrisk.engine.reliability.components import ranked_states
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.monte_carlo import MonteCarlo
from gridrisk.engine.running.runner import Runner
from gridrisk.results.tables import Rows, rows_of


def find_weak_points(
    model: LossModel, passes: Sequence[tuple[StateSource, int]], runner: Runner
) -> tuple[dict[str, Any], list[str]]:
    """`passes` has each job of the run, with the number of blocks that it took. Gives keys and warnings."""
    system, components = model.system, model.components
    counted_mw = system.demand_mw * system.loads.is_counted
    worth = system.by_bus(np.where(counted_mw > 0, counted_mw * system.loads.value_of_lost_load_per_mwh, 0.0))
    value_per_mwh = np.append(0.0, worth[model.buses] / model.peak_mw[1:])
    diagnosis = Diagnosis(model, np.nan_to_num(value_per_mwh))
    exact, sampled, failures, ranked = np.zeros(1), None, 0, Rows()
    for job, blocks in passes:
        totals = runner.run(WeakPointJob(job, blocks), diagnosis)
        failures, ranked = failures + int(totals["failures"]), ranked + ranked_states(components, totals)
        if isinstance(job, MonteCarlo):
            sampled = sample_mean(int(totals["count"]), totals["moments"], np.nan)
        else:
            exact = totals["moments"][0]
    found = sampled.plus(exact) if sampled else Estimates(exact, *np.full((3, len(exact)), np.nan))
    found, first = found.times(system.year_h), len(CAUSES) + 1
    avoided, saved, causes = (
        found[first : first + len(components)],
        found[first + len(components) :],
        found[: len(CAUSES)],
    )
    names = dict(zip([*system.branches.id, *system.units.id], [*system.branches.name, *system.units.name], strict=True))
    keys = {
        "causes": rows_of(
            cause=CAUSES, eens_mwh=causes.widened(0.0), share=causes.value / (causes.value.sum() or np.nan)
        ),
        "components": _ranked(
            "eens_avoided_mwh",
            element=components.ids,
            name=[names.get(element_id, "") for element_id in components.ids],
            unavailability=components.unavailability,
            eens_avoided_mwh=avoided,
            eens_mwh_per_unavailability=avoided.times(1 / components.unavailability),
        ),
        "ratings": _ranked(
            "eens_saved_mwh_per_mw", branches=[" + ".join(ids) for ids in diagnosis.groups], eens_saved_mwh_per_mw=saved
        ),
        "combinations": sorted(ranked, key=lambda state: -np.float32(state["eens_mwh"]))[:100],
        "interruption_cost_per_year": found[[len(CAUSES)]]
        .times(np.where(np.isnan(value_per_mwh).any(), np.nan, 1.0))
        .records()[0],
    }
    warnings = [] if sampled else ["The weak points count the enumerated states alone."]
    return keys, warnings + [
        f"{failures:,} solves failed in the search for weak points, and count as no change."
    ] * bool(failures)


def _ranked(by: str, **columns: Any) -> Rows:
    return sorted(rows_of(**columns), key=lambda row: -np.float32(row[by]))
