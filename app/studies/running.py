"""The one runner: from a system and a method to a result."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridrisk.adapters.solvers.registry import find_solver
from gridrisk.engine.errors import InputError
from gridrisk.engine.model.system import System
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.running.jobs import Progress, Runner
from gridrisk.engine.solving.contract import Solver
from gridrisk.results.result import Result, new_result
from gridrisk.results.saving import prepare_folder, save_result
from gridrisk.studies import inspection, reliability
from gridrisk.studies.cross_check import cross_check
from gridrisk.studies.loading import PathLike, load
from gridrisk.studies.methods import METHODS, CrossCheck, Enumeration, Method, Sampling, Sequential, SingleState
from gridrisk.studies.single_state import solve_state
from gridrisk.studies.study import Study, read_study

OnProgress = Callable[[Progress], object] | None
_ASSESSORS: dict[type, Any] = {
    Enumeration: reliability.enumerate_states,
    Sequential: reliability.simulate_years,
    Sampling: reliability.sample_states,
}


def assess(
    system: System,
    method: Method,
    solver: str | Solver = "highs",
    *,
    progress: OnProgress = None,
    output: PathLike | None = None,
) -> Result:
    """Apply a method to a system.

    Args:
        solver: "highs", "pandapower", "pypower", a registered name or a `Solver`.
        progress: called now and then with an object that has `stage`, `done` and `total`.
        output: a folder to save the result in.
    """
    if not isinstance(system, System):
        raise InputError(f"assess needs a system, not {type(system).__name__}; make one with gridrisk.load")
    if not isinstance(method, Method):
        kinds = ", ".join(f"{known.__name__}()" for known in METHODS.values())
        raise InputError(f"{method!r} is not a method; give one of {kinds}")
    solver = find_solver(solver)
    if output is not None:
        prepare_folder(Path(output))
    if vars(method).get("seed", 0) is None:
        drawn: dict[str, Any] = {"seed": secrets.randbelow(10**9)}
        method = replace(method, **drawn)

    warnings = inspection.network_warnings(system)
    if isinstance(method, SingleState):
        keys = solve_state(system, solver, method)
    else:
        model, runner = LossModel(system, solver), Runner(progress)
        if isinstance(method, CrossCheck):
            keys = cross_check(model, method, runner)
        else:
            keys = reliability.describe(model, _ASSESSORS[type(method)](model, method, runner))
        warnings += inspection.intact_warnings(system, solver) + inspection.outage_data_warnings(system)
    return _saved(new_result(method.kind, system, solver.name, vars(method), keys, warnings), output)


def crosscheck(
    system: System,
    *,
    order: int = CrossCheck.order,
    years: int = CrossCheck.years,
    seed: int | None = None,
    solver: str | Solver = "highs",
    **options: Any,
) -> Result:
    """Short for `assess(system, CrossCheck(...))`. The verdict is the result's `agree`."""
    return assess(system, CrossCheck(order=order, years=years, seed=seed), solver, **options)


def run(study: PathLike, **options: Any) -> Result:
    """Run a study file, or an example by name. The options are those of `assess`."""
    return run_study(read_study(study), **options)


def run_study(study: Study, **options: Any) -> Result:
    system = load(**study.system)
    system = replace(system, notes=(*study.notes, *system.notes), checksums={**system.checksums, **study.checksums})
    return assess(system, study.method, **{"solver": study.solver, **options})


def check_system(system: System, output: PathLike | None) -> Result:
    """A summary of the system, with every warning that a study of it would carry."""
    solver = find_solver("highs")
    warnings = inspection.network_warnings(system) + inspection.intact_warnings(system, solver)
    warnings += inspection.outage_data_warnings(system)
    return _saved(new_result("check", system, solver.name, {}, inspection.summarise(system), warnings), output)


def _saved(result: Result, output: PathLike | None) -> Result:
    if output is not None:
        save_result(result, Path(output))
    return result
