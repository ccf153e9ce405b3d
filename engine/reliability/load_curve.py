"""The year's load as distinct levels, with the sums that integrate a straight line over them."""

from dataclasses import dataclass

import numpy as np

from gridrisk.engine.arrays import Floats, Ints
from gridrisk.engine.model.system import System


@dataclass(frozen=True, eq=False)
class LoadCurve:
    levels: Floats  # rising
    level_of_hour: Ints
    share_from: Floats  # [i]: the share of hours at level i or above; one longer than `levels`
    moment_from: Floats  # [i]: the same, weighted by level
    falls_per_h: Floats  # [i]: how often the load steps from level i or above to below it; the year wraps round

    @classmethod
    def of(cls, system: System) -> "LoadCurve":
        profile = np.ones(1) if system.load_profile_pu is None else system.load_profile_pu
        levels, level_of_hour, hours = np.unique(profile, return_inverse=True, return_counts=True)

        def from_each_level(values: np.ndarray) -> Floats:
            return np.append(np.cumsum(values[::-1])[::-1], 0) / len(profile)

        lower_next = np.minimum(np.roll(level_of_hour, -1), level_of_hour)
        falls = hours - np.bincount(lower_next, minlength=len(levels))
        return cls(
            levels, level_of_hour, from_each_level(hours), from_each_level(hours * levels), from_each_level(falls)
        )

    @property
    def mean_level(self) -> float:
        return float(self.moment_from[0])
