"""Curtailment at many load levels from a few solves.

In the DC model the least total is convex in the load level, and so is the priority cost wherever the total is linear.
If three solved levels lie on one line at every bus, that line is therefore the answer at each level between them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from gridrisk.engine.arrays import Bools, Floats, Ints
from gridrisk.engine.solving.contract import Solver
from gridrisk.engine.solving.solutions import NEGLIGIBLE_MW

# From the numbers of some states and a load level for each, to their shed MW by bus and whether each was solved.
SolveAt = Callable[[Ints, Floats], tuple[csr_array, Bools]]


@dataclass(frozen=True)
class Knots:
    """Solved levels, sorted by state and then by level. Between two knots of a state, curtailment is linear.

    A state with no knots sheds nothing at any of its levels.
    """

    state: Ints
    index: Ints  # into the array of levels
    shed_mw: csr_array  # (knots, buses)
    solved: Bools

    def take(self, rows: Ints) -> "Knots":
        return Knots(self.state[rows], self.index[rows], self.shed_mw[rows], self.solved[rows])

    def joined(self, other: "Knots") -> "Knots":
        state, index = np.concatenate([self.state, other.state]), np.concatenate([self.index, other.index])
        both = Knots(
            state, index, vstack([self.shed_mw, other.shed_mw], "csr"), np.concatenate([self.solved, other.solved])
        )
        return both.take(np.lexsort((index, state)))


def trace_levels(solver: Solver, solve: SolveAt, may_jam: Bools, levels: Floats, first: Ints, last: Ints) -> Knots:
    """Knots for states that each need the rising levels `levels[first[state] : last[state] + 1]`.

    `may_jam` marks those in which phase shifters alone could overload a branch.
    """

    def knots_at(state: Ints, index: Ints) -> Knots:
        return Knots(state, index, *solve(state, levels[index]))

    def troubled(knots: Knots) -> Ints:
        return knots.state[~knots.solved | (knots.shed_mw.sum(axis=1) >= NEGLIGIBLE_MW)]

    top = knots_at(np.arange(len(last)), last)
    has_range = first < last
    # Less load can only help, unless the state may jam or the model is AC.
    wanted = np.zeros(len(last), dtype=bool) if solver.is_dc else has_range.copy()
    wanted[troubled(top)] = True
    if not has_range.any():
        return top.take(np.flatnonzero(wanted))
    doubtful = np.flatnonzero(has_range & (wanted | may_jam))
    bottom = knots_at(doubtful, first[doubtful])
    wanted[troubled(bottom)] = True
    knots = top.take(np.flatnonzero(wanted)).joined(bottom.take(np.flatnonzero(wanted[doubtful])))
    while len(gaps := _open_gaps(knots, levels, solver)):
        knots = knots.joined(knots_at(knots.state[gaps], (knots.index[gaps] + knots.index[gaps + 1]) // 2))
    return knots


def blend(knots: Knots, below: Ints, above: Ints, share: Floats) -> csr_array:
    """Rows interpolated between pairs of knots; `share` is 0 at the knot below."""
    weights = np.column_stack([1 - share, share]).ravel()
    layout = (weights, np.column_stack([below, above]).ravel(), np.arange(0, 2 * len(share) + 1, 2))
    return csr_array(layout, shape=(len(share), len(knots.state))) @ knots.shed_mw


def _open_gaps(knots: Knots, levels: Floats, solver: Solver) -> Ints:
    """The knots after which come levels whose curtailment is not yet known."""
    same_state = knots.state[1:] == knots.state[:-1]
    is_open = same_state & (np.diff(knots.index) > 1)
    if solver.is_dc and is_open.any():
        usable = same_state & knots.solved[1:] & knots.solved[:-1]
        quiet = knots.shed_mw.sum(axis=1) < NEGLIGIBLE_MW
        is_open &= ~(usable & quiet[1:] & quiet[:-1])
        left = np.flatnonzero(usable[1:] & usable[:-1] & (is_open[1:] | is_open[:-1]))
        level = levels[knots.index]
        share = (level[left + 1] - level[left]) / (level[left + 2] - level[left])
        bend_mw = abs(blend(knots, left, left + 2, share) - knots.shed_mw[left + 1]).sum(axis=1)
        # A middle knot close to one end shows only that share of a bend.
        straight = left[bend_mw <= 10 * solver.precision_mw * np.minimum(share, 1 - share)]
        is_open[straight] = is_open[straight + 1] = False
    return np.flatnonzero(is_open)
