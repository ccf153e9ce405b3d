"""Assessing several systems together, so that each difference from the first has its own error."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrisk.engine.arrays import Arrays, Floats
from gridrisk.engine.estimates import UNSEEN_EVENTS, Estimates, student_factor
from gridrisk.engine.model.system import System
from gridrisk.engine.planning.paired import EPNS, FOI, LOLP, UNSOLVED, Cases, PairedJob
from gridrisk.engine.reliability.hourly import loss_model
from gridrisk.engine.reliability.indices import Assessment
from gridrisk.engine.reliability.monte_carlo import EVENTS_TO_TRUST
from gridrisk.engine.reliability.sampling import samples_per_block
from gridrisk.engine.reliability.sequential import years_per_block
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.reliability.variance.pilot import pilot_samples, tune
from gridrisk.engine.running.runner import Runner
from gridrisk.engine.solving.contract import Solver
from gridrisk.results.checkpoint import digest_system
from gridrisk.studies.methods.planning import Paired
from gridrisk.studies.methods.reliability import Enumeration
from gridrisk.studies.reliability.assessing import (
    WEIGHTED_BLOCK_SAMPLES,
    WEIGHTED_LIMITS,
    YEAR_LIMITS,
    enumerate_states,
    stopping_rule,
)

DEFAULT_SAMPLES, DEFAULT_YEARS = 20_000, 1000
Indices = dict[str, Estimates]  # each of one figure


@dataclass(frozen=True)
class Pairs:
    cases: list[Indices]
    differences: list[Indices]  # each later case minus the first
    size: dict[str, int]  # of the run: its samples, years or order
    unsolved: int
    warnings: list[str]


class Pairing:
    """The first sample that it draws tunes the tilt, which later ones keep."""

    def __init__(self, method: Paired, solver: Solver, runner: Runner) -> None:
        self._method, self._solver, self._runner = method, solver, runner
        self._tilt: tuple[Mixture, bool] | None = None

    def assess(self, systems: Sequence[System]) -> Pairs:
        method = self._method
        cases = Cases([loss_model(system, copy.deepcopy(self._solver)) for system in systems])  # a solver binds to one
        is_same = [digest_system(system) == digest_system(systems[0]) for system in systems]
        if method.method == "enumeration":
            return _enumerated(
                cases,
                [enumerate_states(model, Enumeration(method.order), self._runner) for model in cases.models],
                is_same,
            )
        job = self._job(cases)
        return _sampled(cases, job, self._runner.run(job, cases), is_same)

    def _job(self, cases: Cases) -> PairedJob:
        method, seed, known = self._method, self._method.seed or 0, np.zeros((len(cases.models), 4))
        count = method.years if method.method == "sequential" else method.samples
        count = count or (
            None if method.target_error else DEFAULT_YEARS if method.method == "sequential" else DEFAULT_SAMPLES
        )
        if method.method == "sequential":
            size = min(map(years_per_block, cases.models))
            return PairedJob(
                seed=seed,
                stopping=stopping_rule(count, method.target_error, None, YEAR_LIMITS),
                block_size=size,
                known=known,
            )
        stopping, size = (
            stopping_rule(count, method.target_error, None, WEIGHTED_LIMITS),
            samples_per_block(cases.components, WEIGHTED_BLOCK_SAMPLES),
        )
        self._tilt = mixture, has_control = self._tilt or tune(
            cases, self._runner, seed, 0, pilot_samples(stopping.limit), size
        )
        for case, model in enumerate(cases.models if has_control else ()):
            known[case, [LOLP, EPNS]] = np.array(model.copper_plate.expected())[:, 0]
        return PairedJob(
            seed=seed, stopping=stopping, block_size=size, known=known, mixture=mixture, has_control=has_control
        )


def _enumerated(cases: Cases, found: list[Assessment], is_same: list[bool]) -> Pairs:
    indices = [
        {name: figure[:1] for name, figure in one.indices(model.system.year_h, model.mean_mw).items()}
        for model, one in zip(cases.models, found, strict=True)
    ]

    def difference(later: Estimates, first: Estimates, is_zero: bool) -> Estimates:
        limits = [np.zeros(1)] * 2 if is_zero else [later.lower - first.upper, later.upper - first.lower]
        return Estimates(later.value - first.value, later.std_error, limits[0], limits[1])

    differences = [
        {name: difference(own[name], indices[0][name], same) for name in own}
        for own, same in zip(indices, is_same, strict=True)
    ]
    warnings = ["States beyond the order leave wide bounds; raise it, or use sampling."] * any(
        one.warnings for one in found
    )
    return Pairs(
        indices,
        differences[1:],
        {"order": found[0].details["order"]},
        sum(one.unsolved_states for one in found),
        warnings,
    )


def _sampled(cases: Cases, job: PairedJob, totals: Arrays, is_same: list[bool]) -> Pairs:
    count, means = int(totals["count"]), job.means(totals)
    unseen = UNSEEN_EVENTS / count * (job.mixture.largest_weight if job.mixture else 1.0)

    def estimate(value: float, gradient: Floats, is_exact: bool = False) -> Estimates:
        """Unseen events and unsolved states could move each case's figures by up to all of its load."""
        error = 0.0 if is_exact else job.std_error(totals, gradient)
        most = np.array([[1.0, model.peak_mw[0] * model.system.highest_level, 1.0, 0.0] for model in cases.models])
        reach = (gradient * most).sum(axis=1)
        half = (
            abs(gradient * most).sum(axis=1).max() * unseen
            if np.isnan(error)
            else student_factor(count) * error
            if error
            else 0.0
        )
        unknown = reach * means[:, UNSOLVED] * (not is_exact)
        return Estimates(
            *np.array(
                [
                    [value],
                    [error],
                    [value - half + unknown[unknown < 0].sum()],
                    [value + half + unknown[unknown > 0].sum()],
                ]
            )
        )

    linear = [_linearised(cases, means, case, job.mixture is None) for case in range(len(means))]
    own = [
        {name: estimate(*pair).widened(0.0, 1.0 if name in ("lolp", "eir") else np.inf) for name, pair in one.items()}
        for one in linear
    ]
    differences = [
        {
            name: estimate(value - linear[0][name][0], gradient - linear[0][name][1], same and value == value)
            for name, (value, gradient) in one.items()
        }
        for one, same in zip(linear[1:], is_same[1:], strict=True)
    ]
    progress = job.progress(totals)
    warnings = [
        f"{system}: only {seen} of {count:,} {progress.stage} {what}, so its interval is rough; run more."
        for system, same, events, changes in zip(
            (model.system.name for model in cases.models),
            [True, *is_same[1:]],
            totals["events"],
            totals["changes"],
            strict=True,
        )
        for seen, what in (
            (events, "saw a loss beyond any shortage of generation" if job.has_control else "saw an event"),
            (EVENTS_TO_TRUST if same else changes, "differ from the first case"),
        )
        if seen < EVENTS_TO_TRUST
    ]
    return Pairs(own, differences, {progress.stage: count}, int(totals["unsolved"].sum()), warnings)


def _linearised(cases: Cases, means: Floats, case: int, has_frequency: bool) -> dict[str, tuple[float, Floats]]:
    """Each index of a case, with its gradient in the means of all the cases."""
    year_h, mean_mw = cases.models[case].system.year_h, cases.models[case].mean_mw[0]
    lolp, epns, foi = (np.outer(np.arange(len(means)) == case, np.arange(4) == at) * 1.0 for at in (LOLP, EPNS, FOI))
    foi = foi * (1.0 if has_frequency else np.nan)
    slopes = {
        "lolp": lolp,
        "lole_h": lolp * year_h,
        "epns_mw": epns,
        "eens_mwh": epns * year_h,
        "eens_pu": epns / mean_mw,
        "eir": -epns / mean_mw,
        "foi": foi,
    }
    found = {name: (float((slope * means).sum()) + (name == "eir"), slope) for name, slope in slopes.items()}
    ends = found["foi"][0] or np.nan
    duration_h = found["lole_h"][0] / ends
    return found | {"doi_h": (duration_h, (lolp * year_h - duration_h * foi) / ends)}
