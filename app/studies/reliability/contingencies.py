"""A contingency list as a study."""

from pathlib import Path
from typing import Any

from gridrisk.adapters.formats.contingencies.reading import read_contingencies
from gridrisk.engine.errors import InputError
from gridrisk.engine.estimates import Estimates, finite_or_none
from gridrisk.engine.model.contingency import Contingency
from gridrisk.engine.reliability.components import can_fail
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.running.runner import Runner
from gridrisk.enumeration.contingency_list import ListJob, ListModel, bound_indices
from gridrisk.results.numbers import RELIABILITY_LABELS
from gridrisk.studies.inspection import outage_data_warnings
from gridrisk.studies.methods.reliability import Contingencies
from gridrisk.studies.prepared import Prepared
from gridrisk.studies.reliability.assessing import describe


class ListStudy(Prepared[Contingencies]):
    def prepare(self) -> None:
        method = self.method
        subsystems = None if method.subsystems is None else Path(method.subsystems)
        self._listing = listing = read_contingencies(self.system, Path(method.file), subsystems)
        self.checksums = listing.checksums
        self._problems = [*listing.problems, *(text for case in listing.cases for text in case.problems)]
        self._usable = [case for case in listing.cases if not case.problems]
        if not self._usable:
            raise InputError(*self._problems or [f"{method.file}: it lists no contingency; check the file"])

    def run(self, runner: Runner) -> dict[str, Any]:
        system, usable = self.system, self._usable
        model = ListModel(system, self.solver, usable)
        found = runner.run(ListJob.plan(model), model)["found"]
        keys: dict[str, Any] = {
            "indices": {name: Estimates.unknown(1).records()[0] for name in RELIABILITY_LABELS},
            "buses": {},
            "covered_probability": None,
            "warnings": [],
        }
        probabilities: list[float | None] = [None] * len(usable)
        if can_fail(system):
            losses = LossModel(system, self.solver)
            assessment, probabilities = bound_indices(losses, usable)
            keys = describe(losses, assessment)
            keys["warnings"] += outage_data_warnings(system)
        outcomes = zip(map(finite_or_none, found), probabilities, strict=True)
        rows = [_row(case, *(([None] * 3, None) if case.problems else next(outcomes))) for case in self._listing.cases]
        unsolved = [{"outages": row["outages"]} for row in rows if row["status"] == "unsolved"]
        warnings = [*keys["warnings"], *self._listing.notes, *(f"Not applied: {text}." for text in self._problems)]
        warnings += [f"Solver {self.solver.name} could not solve {len(unsolved):,} contingencies."] * bool(unsolved)
        counts = {"states": len(usable), "unsolved_states": len(unsolved), "unsolved": unsolved}
        return keys | counts | {"contingencies": rows, "warnings": warnings}


def _row(case: Contingency, found: list[float | None], probability: float | None) -> dict[str, Any]:
    shed_mw, worst_bus, worst_mw = found
    return {
        "name": case.name,
        "outages": list(dict.fromkeys(case.elements)),
        "status": "not-applied" if case.problems else "unsolved" if shed_mw is None else "solved",
        "shed_mw": shed_mw,
        "worst_bus": int(worst_bus or 0) if worst_mw else None,
        "worst_bus_shed_mw": worst_mw or None,
        "probability": probability,
    }
