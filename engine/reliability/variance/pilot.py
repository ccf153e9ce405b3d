"""Tuning the mixture on a pilot. The pilot's states enter no estimate, so the tuning adds no bias."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.reliability.components import NONE, at_least_probabilities, distinct_sets, stack_sets
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.variance.fitting import best_shares, fit_parts, scout_parts
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.reliability.variance.weighted import network_part
from gridrisk.engine.running.jobs import Progress
from gridrisk.engine.running.runner import Runner

_FITTING_ROUNDS = 2
_EVENTS_FOR_CONTROL = 10
_PROBED_BRANCH_STATES, _SLOW_PROBED_STATES, _PROBED_TRIPLES = 4_000_000, 200, 3000
_TRUE_SHARE, _SCOUT_SHARE, _FITTED_SHARE = 0.1, 0.04, 0.003  # the least for each part
_MERIT_SHARE = 0.4  # goes to the fitted parts by their merit; the rest goes where it cuts the variance most
# What a state matters for: the system's EPNS, its LOLP, and the buses' EPNS.
_INTEREST = np.array([1.0, 0.5, 0.1])


@dataclass(frozen=True)
class PilotJob:
    """Finds the three sizes of `_INTEREST` for each set's whole loss, and for its network part."""

    sets: Ints
    block_size: int

    @property
    def blocks(self) -> int:
        return -(-len(self.sets) // self.block_size)

    def run_block(self, model: LossModel, block: int) -> Arrays:
        sets, which = distinct_sets(self.sets[block * self.block_size : (block + 1) * self.block_size])
        model.solver.expect(model.system, len(self.sets) * (5 if len(model.curve.levels) > 1 else 1))
        whole, sizes = model.over_year(sets), {}
        for name, loss in (("whole", whole), ("network", network_part(model, sets, whole))):
            parts = (loss.epns_mw[:, [0]], loss.lolp[:, [0]], loss.epns_mw[:, 1:])
            sizes[name] = np.column_stack([abs(part).sum(axis=1) for part in parts])[which]
        return sizes

    def merge(self, model: LossModel, totals: Arrays, block: int, found: Arrays) -> Arrays:
        return _joined(totals, found)

    def progress(self, totals: Arrays) -> Progress:
        return Progress("pilot states", len(totals["whole"]), len(self.sets))


def tune(
    model: LossModel, runner: Runner, seed: int, at_least: int, samples: int, block_size: int
) -> tuple[Mixture, bool]:
    """The mixture to sample from, and whether to use the control. Each round of the pilot has `samples` samples."""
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
        interest = _interest(seen, "network" if seen["network"][:, 0].any() else "whole", seen)
        fitted, merit = fit_parts(components, seen["sets"], seen["weight"] * interest)
        share = np.concatenate([np.ones(len(scouts)), len(scouts) * (merit + 1 / max(len(fitted), 1))])
        mixture = Mixture.of(np.vstack([scouts, *fitted]), share, at_least)
    # Shares are chosen on fresh samples, on which a part that merely memorised the pilot shows no merit.
    fresh = sampled(mixture, "pilot shares")
    # With too few network events, the control would leave nothing to take an error from.
    has_control = int(np.count_nonzero(fresh["network"][:, 0])) >= _EVENTS_FOR_CONTROL
    least = np.array([_TRUE_SHARE, *[_SCOUT_SHARE] * (len(scouts) - 1), *(_FITTED_SHARE + _MERIT_SHARE * merit)])
    second_moment = fresh["weight"] * _interest(fresh, "network" if has_control else "whole", seen) ** 2
    share = best_shares(mixture.likelihoods(fresh["sets"]), second_moment, least)
    return Mixture.of(mixture.unavailability, share, at_least), has_control


def _probes(model: LossModel, at_least: int) -> tuple[Ints, Floats]:
    """Every outage of up to three components, as far as that is cheap, and roughly the probability of each.

    Random pilots miss some pairs, and a sample that rarely meets a pair that matters understates its own error.
    """
    components = model.components
    every, branches = list(range(len(components))), np.flatnonzero(~components.is_unit).tolist()
    most = _PROBED_BRANCH_STATES // max(len(model.system.branches), 1) if model.solver.is_fast else _SLOW_PROBED_STATES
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


def _interest(states: Arrays, part: str, scale_from: Arrays) -> Floats:
    """How much each state matters, with each size taken relative to its mean."""
    means = scale_from["weight"] @ scale_from[part]
    return states[part] @ (_INTEREST / np.where(means > 0, means, np.inf))
