"""The cross-check's verdict, from its checks of methods and of solvers."""

from typing import Any

from gridrisk.engine.errors import InputError
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.running.runner import Interrupted, Runner
from gridrisk.studies.methods.reliability import CrossCheck
from gridrisk.studies.reliability.assessing import ReliabilityStudy, describe
from gridrisk.studies.reliability.method_check import compare_methods, compare_on_branches
from gridrisk.studies.reliability.solver_check import compare_solvers


class CrossCheckStudy(ReliabilityStudy[CrossCheck]):
    def run(self, runner: Runner) -> dict[str, Any]:
        return _cross_check(self.model, self.method, runner)

    def so_far(self, stop: Interrupted) -> None:
        """Half a cross-check is no verdict."""


def _cross_check(model: LossModel, method: CrossCheck, runner: Runner) -> dict[str, Any]:
    if not model.solver.is_dc:
        raise InputError(
            f"the cross-check compares DC solvers, and {model.solver.name} is not one; choose highs or pandapower "
            "(AC results are shown beside them), or set is_dc on your own solver"
        )
    main = compare_methods(model, method, runner, "study")
    factor, on_branches = compare_on_branches(model, method, runner) or (None, None)
    checks = main.checks + (on_branches.checks if on_branches else [])
    riskiest = [tuple(state["outages"]) for state in main.enumerated.details["ranked_states"]]
    solvers = compare_solvers(model, method.order, method.seed or 0, riskiest, runner)

    verdicts = [solvers["agree"], *(check["agree"] for check in checks)]
    required = verdicts[: 1 + len(main.checks)]  # branches alone may never shed, whatever their rates
    enumeration, monte_carlo = describe(model, main.enumerated), describe(model, main.simulated)
    warnings = [*enumeration["warnings"], *monte_carlo["warnings"]]
    if None in required[1:]:
        warnings.append("Too few events were seen to judge Monte Carlo against the enumeration; raise --years.")
    if on_branches and any(check["agree"] is None for check in on_branches.checks):
        warnings.append("Too few events were seen to judge branches alone, even with their failure rates raised.")
    if solvers["unsolved_states"]:
        warnings.append(
            f"{solvers['unsolved_states']} states were left unsolved by a solver, and could not be compared."
        )
    return {
        "agree": False if False in verdicts else None if None in required else True,
        "checks": checks,
        "branch_rate_factor": factor,
        "enumeration": enumeration,
        "monte_carlo": monte_carlo,
        "solvers": solvers,
        "warnings": warnings,
    }
