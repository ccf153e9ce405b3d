"""A figure with its uncertainty."""

from dataclasses import dataclass
from math import isfinite, log

import numpy as np
from scipy.special import stdtrit

from gridrisk.engine.arrays import Floats

UNSEEN_EVENTS = -log(0.05)  # when none was seen, fewer than this were to be expected, with 95% confidence


@dataclass(frozen=True, eq=False)
class Estimates:
    """Arrays of one shape, with NaN for what does not apply. The limits are bounds, or a 95% interval."""

    value: Floats
    std_error: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def unknown(cls, count: int) -> "Estimates":
        return cls(*np.full((4, count), np.nan))

    @classmethod
    def bounded(cls, lower: Floats, upper: Floats) -> "Estimates":
        """Known to be at least `lower`, which is also the value."""
        return cls(lower, np.full_like(lower, np.nan), lower, upper)

    def times(self, factor: Floats | float) -> "Estimates":
        return Estimates(self.value * factor, self.std_error * factor, self.lower * factor, self.upper * factor)

    def complement(self) -> "Estimates":
        return Estimates(1 - self.value, self.std_error, 1 - self.upper, 1 - self.lower)

    def widened(self, extra: Floats | float, most: Floats | float = np.inf) -> "Estimates":
        """With up to `extra` more that could not be worked out, and limits kept between 0 and `most`."""
        upper = np.maximum(np.minimum(self.upper + extra, most), self.value)
        return Estimates(self.value, self.std_error, np.minimum(np.maximum(self.lower, 0.0), self.value), upper)

    def records(self) -> list[dict[str, float | None]]:
        """As results hold them, with None for what does not apply."""
        columns = [finite_or_none(array) for array in vars(self).values()]
        return [dict(zip(vars(self), values, strict=True)) for values in zip(*columns, strict=True)]


def finite_or_none(values: Floats) -> list[float | None]:
    return [value + 0.0 if isfinite(value) else None for value in values.tolist()]  # adding 0.0 clears a negative zero


def student_factor(count: int) -> float:
    """Standard errors in half a 95% interval."""
    return float(stdtrit(count - 1, 0.975)) if count > 1 else np.nan


def sample_mean(count: int, total: Floats, total_of_squares: Floats, reach: Floats | float) -> Estimates:
    """The mean of independent replicates.

    Where they are all alike there is no standard error to give. The interval then allows for unseen replicates
    that differ by up to `reach`.
    """
    mean = total / count
    variance = (total_of_squares - total * mean) / max(count - 1, 1)
    varies = (variance > 1e-11 * mean**2) & (count > 1)
    std_error = np.sqrt(np.where(varies, variance, np.nan) / count)
    half_width = np.where(varies, student_factor(count) * std_error, reach * UNSEEN_EVENTS / count)
    return Estimates(mean, std_error, mean - half_width, mean + half_width)
