"""The cross-check of solvers: one against another, state by state, with the AC result beside them."""

from math import comb
from typing import Any

import numpy as np

from gridrisk.adapters.solvers.registry import find_solver
from gridrisk.engine.model.hours import at_peak_hour
from gridrisk.engine.model.states import state_without
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.running.jobs import Progress
from gridrisk.engine.running.runner import Runner
from gridrisk.engine.solving.contract import Solver, curtail
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW
from gridrisk.engine.streams import draw_uniform, stream_keys
from gridrisk.enumeration.combinations import count_states, sets_with_ranks

# Up to this many buses: the states that the second DC solver takes, and those that the AC solver takes.
_BUDGETS = ((20, 250, 5), (50, 80, 3), (150, 50, 2), (500, 24, 0), (np.inf, 6, 0))
Outages = tuple[str, ...]


def compare_solvers(model: LossModel, order: int, seed: int, riskiest: list[Outages], runner: Runner) -> dict[str, Any]:
    system, first = at_peak_hour(model.system), model.solver
    second, ac = find_solver("highs" if first.name == "pandapower" else "pandapower"), find_solver("pypower")
    _, dc_budget, ac_budget = next(budget for budget in _BUDGETS if len(system.buses) <= budget[0])
    chosen = _choose_states(model, order, seed, riskiest, dc_budget)

    def shed_mw(solver: Solver, outages: Outages) -> np.ndarray:
        state = state_without(system, outages)
        state.level[:] = system.highest_level
        answer = curtail(system, solver, state)
        return np.where(answer.solved[0], answer.shed_mw[0], np.nan)

    rows, differences = [], []
    for done, outages in enumerate(chosen):
        one, other = shed_mw(first, outages), shed_mw(second, outages)
        totals = {"shed_mw": one.sum(), "reference_shed_mw": other.sum()}
        totals["ac_shed_mw"] = shed_mw(ac, outages).sum() if done < ac_budget else np.nan
        rows.append(
            {"outages": list(outages)} | {name: None if np.isnan(mw) else round(mw, 6) for name, mw in totals.items()}
        )
        if not np.isnan(one + other).any():
            differences.append((abs(one.sum() - other.sum()), abs(one - other).max()))
        runner.report(Progress("states compared", done + 1, len(chosen)))
    total_mw, by_bus_mw = np.max(differences, axis=0).tolist() if differences else (None, None)
    return {
        "agree": None if total_mw is None else total_mw <= NEGLIGIBLE_MW,
        "solver": first.name,
        "reference_solver": second.name,
        "ac_solver": ac.name,
        "states": len(chosen),
        "of_states": count_states(len(model.components), order),
        "ac_states": min(ac_budget, len(chosen)),
        "unsolved_states": len(chosen) - len(differences),
        "max_difference_mw": total_mw,
        "max_bus_difference_mw": by_bus_mw,
        "by_state": rows,
    }


def _choose_states(model: LossModel, order: int, seed: int, riskiest: list[Outages], budget: int) -> list[Outages]:
    """The riskiest states first, then the intact one; then all the others, or a random sample of each order."""
    count, order = len(model.components), min(order, len(model.components))
    takes_all = count_states(count, order) <= budget
    chosen = dict.fromkeys([*riskiest[: budget // 2], ()])
    for size in range(1, order + 1):
        if takes_all:
            ranks = np.arange(comb(count, size))
        else:
            draws = draw_uniform(stream_keys(seed, "solver check", [str(size)]), np.arange(budget // 2 // order + 1))
            ranks = (draws * comb(count, size)).astype(np.int64)
        chosen |= dict.fromkeys(tuple(model.components.names(row)) for row in sets_with_ranks(count, size, ranks))
    return list(chosen)[:budget]
