"""A dispatch of the intact system that keeps branches lightly loaded, and so survives most outages unchanged."""

import numpy as np
from scipy import sparse

from gridrisk.adapters.solvers.highs.model import NetworkLp, is_optimal, new_highs
from gridrisk.engine.arrays import Floats
from gridrisk.engine.model.system import System

_FREE_SHARE = 0.4  # of each rating
_BANDS = ((0.2, 1.0), (0.2, 4.0), (0.2, 16.0))  # further shares of the rating, and the cost of filling each
_SHED_COST_PER_MW = 1e3


def low_loading_dispatch(system: System) -> tuple[Floats, Floats, Floats]:
    """Unit outputs, served loads and branch flows, in MW. It is only a start: no result depends on it."""
    lp, rating_mw = NetworkLp.of(system), system.branches.rating_mva
    rated = np.flatnonzero(np.isfinite(rating_mw))
    lower, upper = lp.bounds(_FREE_SHARE * rating_mw, system.units.pmax_mw, system.loads.p_mw)
    blocks, costs, uppers = [lp.matrix], [lp.load_cost(_SHED_COST_PER_MW * (system.loads.p_mw > 0))], [upper]
    for share, cost in _BANDS:
        for direction in (1, -1):
            blocks.append(direction * lp.matrix[:, rated])
            costs.append(cost / rating_mw[rated])
            uppers.append(share * rating_mw[rated])
    matrix = sparse.hstack(blocks, format="csc")
    lower = np.pad(lower, (0, matrix.shape[1] - len(lower)))
    highs = new_highs(matrix, lp.rhs, np.concatenate(costs), lower, np.concatenate(uppers))
    highs.run()
    values = np.array(highs.getSolution().col_value) if is_optimal(highs) else np.zeros(matrix.shape[1])
    return values[lp.units], values[lp.loads], values[lp.flows]
