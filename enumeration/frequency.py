"""A lower bound on interruption frequency, from the transitions whose two ends were both enumerated.

A state and its parent (one outage fewer) swap equally often in both directions. So the pair ends an interruption at
that rate whenever just one of them sheds, whichever it is: a DC network can get better when a line fails.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.reliability.components import Components
from gridrisk.engine.reliability.load_curve import LoadCurve
from gridrisk.engine.reliability.losses import YearLoss
from gridrisk.enumeration.combinations import parent_ranks


@dataclass(frozen=True)
class Onsets:
    """For each state and column, in one sparse pattern, two shares of the year, both counted from the peak down."""

    possibly: csr_array  # at lower loads than these it certainly does not shed
    surely: csr_array  # at these loads it certainly does

    @classmethod
    def of(cls, loss: YearLoss, curve: LoadCurve) -> tuple["Onsets", csr_array]:
        """The onsets, and how often in an hour a fall in load ends each state's interruption."""
        if loss.first_level is None:
            # The share of hours in which one state sheds and another does not is at least the difference of theirs.
            return cls._widened(loss, loss.lolp * (1 + 1j)), loss.falls_per_h
        first, layout = loss.first_level.data - 1, (loss.first_level.indices, loss.first_level.indptr)
        possibly = curve.share_from[first]
        # A bus that sheds, stops and sheds again as load rises adds nothing to the bound.
        is_sure = np.isclose(loss.lolp.data, possibly, rtol=1e-9, atol=0)
        is_sure &= np.repeat(loss.unsolved == 0, np.diff(loss.lolp.indptr))
        falls_per_h = csr_array((curve.falls_per_h[first] * is_sure, *layout), loss.lolp.shape)
        both = csr_array((possibly + 1j * possibly * is_sure, *layout), loss.lolp.shape)
        return cls._widened(loss, both), falls_per_h

    @classmethod
    def _widened(cls, loss: YearLoss, both: csr_array) -> "Onsets":
        """An unsolved state may shed anywhere."""
        if loss.unsolved.any():
            both = both + csr_array(loss.unsolved[:, None] > 0) @ csr_array(np.ones((1, both.shape[1])))
        both.sort_indices()
        return cls(both.real, both.imag)

    def to_arrays(self, prefix: str) -> Arrays:
        parts = {"columns": self.surely.indices, "starts": self.surely.indptr}
        return {
            prefix + name: array
            for name, array in (parts | {"possibly": self.possibly.data, "surely": self.surely.data}).items()
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str, columns: int) -> "Onsets":
        layout = (arrays[prefix + "columns"], arrays[prefix + "starts"])
        shape = (len(layout[1]) - 1, columns)
        return cls(*(csr_array((arrays[prefix + name], *layout), shape) for name in ("possibly", "surely")))

    @classmethod
    def stacked(cls, parts: list["Onsets"]) -> "Onsets":
        return cls(vstack([part.possibly for part in parts], "csr"), vstack([part.surely for part in parts], "csr"))


def ends_per_h(components: Components, sets: Ints, probability: Floats, own: Onsets, parents: Onsets) -> Floats:
    """By column, the rate of interruptions ended between these states and their parents."""
    ranks, total = parent_ranks(len(components), sets), np.zeros(own.surely.shape[1])
    for position in range(sets.shape[1]):
        swaps_per_h, parent = probability * components.repair_rate_per_h[sets[:, position]], ranks[:, position]
        for difference in (own.surely - parents.possibly[parent], parents.surely[parent] - own.possibly):
            difference.data = np.maximum(difference.data, 0.0)
            total += swaps_per_h @ difference
    return total
