"""Tuning the mixture on a pilot. The pilot's states enter no estimate, so the tuning adds no bias."""

from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Protocol

import numpy as np

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.reliability.components import NONE, Components, at_least_probabilities, stack_sets
from gridrisk.engine.reliability.variance.fitting import best_shares, fit_parts, scout_parts
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.reliability.variance.weighted import draw_offsets
from gridrisk.engine.running.jobs import Progress
from gridrisk.engine.running.runner import Runner

_FITTING_ROUNDS = 2
_EVENTS_FOR_CONTROL = 10
_PROBED_TRIPLES = 3000
_TRUE_SHARE, _SCOUT_SHARE, _FITTED_SHARE = 0.1, 0.04, 0.003  # the least for each part
_MERIT_SHARE = 0.4  # goes to the fitted parts by their merit; the rest goes where it cuts the variance most
_INTEREST = np.array([1.0, 0.5, 0.1])  # of the three sizes


class Subject(Protocol):
    """What a tilt is tuned for: one system, or several."""

    @property
    def components(self) -> Components: ...

    @property
    def has_copper_plate(self) -> bool: ...

    @property
    def most_probes(self) -> int: ...

    def pilot_sizes(self, sets: Ints, offsets: Floats) -> Arrays:
        """Three sizes for each state, most important first: of its `whole` loss, and of the `network` part."""


@dataclass(frozen=True)
class PilotJob:
    sets: Ints
    block_size: int

    @property
    def blocks(self) -> int:
        return -(-len(self.sets) // self.block_size)

    def run_block(self, model: Subject, block: int) -> Arrays:
        rows = np.arange(block * self.block_size, min((block + 1) * self.block_size, len(self.sets)))
        return model.pilot_sizes(self.sets[rows], draw_offsets(0, rows, "pilot"))

    def merge(self, model: Subject, totals: Arrays, block: int, found: Arrays) -> Arrays:
        return _joined(totals, found)

    def progress(self, totals: Arrays) -> Progress:
        return Progress("pilot states", len(totals["whole"]), len(self.sets))


def pilot_samples(samples: int) -> int:
    """For each round, before a run of so many."""
    return int(np.clip(samples // 8, 200, 1000))


def tune(
    model: Subject, runner: Runner, seed: int, at_least: int, samples: int, block_size: int, for_whole: bool = False
) -> tuple[Mixture, bool]:
    """The mixture to sample from, and whether to use the control. Each round of the pilot has `samples` samples.

    `for_whole` tilts towards shortages too, for figures that have no control.
    """
    components = model.components

    def solved(sets: Ints, weight: Floats) -> Arrays:
        return {"sets": sets, "weight": weight, **runner.run(PilotJob(sets, block_size), model)}

    def sampled(mixture: Mixture, purpose: str) -> Arrays:
        blocks = np.array_split(np.arange(samples), -(-samples // block_size))
        sets = stack_sets(*(mixture.draw(components, seed, purpose, block) for block in blocks))
        return solved(sets, mixture.weights(sets) / samples)

    scouts = scout_parts(components)
    mixture, seen = Mixture.of(scouts, np.ones(len(scouts)), at_least), solved(*_probes(model, at_least))
    for round_number in range(_FITTING_ROUNDS):
        seen = _joined(seen, sampled(mixture, f"pilot {round_number}"))
        interest = _interest(seen, seen, bool(seen["network"][:, 0].any()), for_whole)
        fitted, merit = fit_parts(components, seen["sets"], seen["weight"] * interest)
        share = np.concatenate([np.ones(len(scouts)), len(scouts) * (merit + 1 / max(len(fitted), 1))])
        mixture = Mixture.of(np.vstack([scouts, *fitted]), share, at_least)
    # Shares are chosen on fresh samples, on which a part that merely memorised the pilot shows no merit.
    fresh = sampled(mixture, "pilot shares")
    # With too few network events, the control would leave nothing to take an error from.
    has_control = model.has_copper_plate and int(np.count_nonzero(fresh["network"][:, 0])) >= _EVENTS_FOR_CONTROL
    least = np.array([_TRUE_SHARE, *[_SCOUT_SHARE] * (len(scouts) - 1), *(_FITTED_SHARE + _MERIT_SHARE * merit)])
    second_moment = fresh["weight"] * _interest(fresh, seen, has_control, for_whole) ** 2
    share = best_shares(mixture.likelihoods(fresh["sets"]), second_moment, least)
    return Mixture.of(mixture.unavailability, share, at_least), has_control


def _probes(model: Subject, at_least: int) -> tuple[Ints, Floats]:
    """Every outage of up to three components, as far as that is cheap, and roughly the probability of each.

    Random pilots miss some pairs, and a sample that rarely meets a pair that matters understates its own error.
    """
    components = model.components
    every, branches = list(range(len(components))), np.flatnonzero(~components.is_unit).tolist()
    most = model.most_probes
    cuts: list[tuple[int, ...]] = [()]
    for size, limit in ((1, most), (2, most), (3, min(most, _PROBED_TRIPLES))):
        cuts += combinations(next((pool for pool in (every, branches) if comb(len(pool), size) <= limit), []), size)
    sets = np.array([[*cut, NONE, NONE, NONE][:3] for cut in cuts])
    out = components.unavailability
    others = at_least_probabilities(out, at_least)[0, np.maximum(at_least - (sets != NONE).sum(axis=1), 0)]
    return sets, np.append(out, 1.0)[sets].prod(axis=1) * others * np.prod(1 - out[branches])


def _joined(first: Arrays, second: Arrays) -> Arrays:
    if not first:
        return second
    return {
        name: stack_sets(first[name], values) if name == "sets" else np.concatenate([first[name], values])
        for name, values in second.items()
    }


def _interest(states: Arrays, scale_from: Arrays, for_network: bool, for_whole: bool) -> Floats:
    """How much each state matters, with each size taken relative to its mean."""
    interest = np.zeros(len(states["weight"]))
    for part in ["network"] * for_network + ["whole"] * (for_whole or not for_network):
        means = scale_from["weight"] @ scale_from[part]
        interest += states[part] @ (_INTEREST / np.where(means > 0, means, np.inf))
    return interest
