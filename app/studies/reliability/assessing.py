"""Running the reliability methods, and writing what they find as a result's keys."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gridrisk.engine.arrays import Arrays
from gridrisk.engine.reliability.convolution import convolve
from gridrisk.engine.reliability.hourly import loss_model
from gridrisk.engine.reliability.indices import Assessment
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.monte_carlo import MonteCarlo, Stopping
from gridrisk.engine.reliability.sampling import SamplingJob, samples_per_block
from gridrisk.engine.reliability.sequential import SequentialJob, years_per_block
from gridrisk.engine.reliability.variance.pilot import pilot_samples, tune
from gridrisk.engine.reliability.variance.weighted import WeightedJob
from gridrisk.engine.running.runner import Interrupted, Runner
from gridrisk.enumeration.exhaustive import EnumerationJob
from gridrisk.enumeration.tail import join_parts
from gridrisk.studies.inspection import outage_data_warnings
from gridrisk.studies.methods.base import Method
from gridrisk.studies.methods.reliability import Convolution, Enumeration, Sampling, Sequential
from gridrisk.studies.planning.weak_points import find_weak_points
from gridrisk.studies.prepared import Keys, OwnMethod, Prepared

DEFAULT_YEARS = 1000
DEFAULT_TARGET_ERROR = 0.01
# How far a run with only a target goes, and how far without a single event.
YEAR_LIMITS = (1_000_000, 10_000)
PLAIN_LIMITS = (100_000_000, 1_000_000)
WEIGHTED_LIMITS = (10_000_000, 50_000)
WEIGHTED_BLOCK_SAMPLES = 2000

Passes = list[tuple[Any, int]]  # each job that was run, with the blocks that it took


class ReliabilityStudy(Prepared[OwnMethod]):
    has_year = True

    def prepare(self) -> None:
        self.model = loss_model(self.system, self.solver)
        self._found: Keys = {}

    def warnings(self) -> list[str]:
        intact = [] if isinstance(self.method, Convolution) else super().warnings()
        return intact + outage_data_warnings(self.system)

    def run(self, runner: Runner) -> Keys:
        passes: Passes = []
        self._found = keys = describe(self.model, _assess(self.model, self.method, runner, passes))
        if not getattr(self.method, "weak_points", False):
            return keys
        found, warnings = find_weak_points(self.model, passes, runner)
        return keys | {"weak_points": found, "warnings": keys["warnings"] + warnings}

    def so_far(self, stop: Interrupted) -> Keys | None:
        return self._found or (stop.assessment and describe(self.model, stop.assessment))


def _assess(model: LossModel, method: Method, runner: Runner, passes: Passes) -> Assessment:
    match method:
        case Enumeration():
            return enumerate_states(model, method, runner, passes)
        case Sequential():
            has_target = method.target_error or method.lolp_target_error
            stopping = _stopping(method, method.years if has_target else method.years or DEFAULT_YEARS, YEAR_LIMITS)
            job: MonteCarlo = SequentialJob(seed=method.seed or 0, stopping=stopping, block_size=years_per_block(model))
        case Sampling(plain=True):
            stopping = _stopping(method, method.samples, PLAIN_LIMITS)
            job = SamplingJob(seed=method.seed or 0, stopping=stopping, block_size=samples_per_block(model.components))
        case Sampling():
            job = _weighted_job(model, method, runner)
        case Convolution():
            return convolve(model)
    return _run(job, model, runner, partial(job.assessment, model), passes)


def enumerate_states(model: LossModel, method: Enumeration, runner: Runner, passes: Passes | None = None) -> Assessment:
    job, passes = EnumerationJob.plan(model, method.order), [] if passes is None else passes
    enumerated = _run(job, model, runner, partial(job.assessment, model), passes)
    if not method.sample_tail or job.order == len(model.components):
        return enumerated
    try:
        tail = _weighted_job(model, method, runner, enumerated)
    except Interrupted as stop:
        stop.assessment = enumerated
        raise

    def joined(totals: Arrays) -> Assessment:
        return join_parts(model, enumerated, tail.assessment(model, totals), tail.mixture.probability)

    return _run(tail, model, runner, joined, passes)


def _run(
    job: Any, model: LossModel, runner: Runner, finish: Callable[[Arrays], Assessment], passes: Passes
) -> Assessment:
    try:
        totals = runner.run(job, model)
    except Interrupted as stop:
        stop.assessment = finish(stop.totals) if stop.totals else None
        raise
    passes.append((job, -(-int(totals["count"]) // job.block_size) if "count" in totals else job.blocks))
    return finish(totals)


def _weighted_job(
    model: LossModel, method: Sampling | Enumeration, runner: Runner, enumerated: Assessment | None = None
) -> WeightedJob:
    """For every state, or for those beyond an enumeration."""
    at_least, seed = enumerated.details["order"] + 1 if enumerated else 0, method.seed or 0
    stopping = _stopping(method, method.samples, WEIGHTED_LIMITS)
    block_size = samples_per_block(model.components, WEIGHTED_BLOCK_SAMPLES)
    mixture, has_control = tune(
        model, runner, seed, at_least, pilot_samples(stopping.limit), block_size, method.weak_points
    )
    known = np.array(model.copper_plate.expected(at_least)) if has_control else np.zeros((2, len(model.peak_mw)))
    if enumerated:
        known += [enumerated.lolp.value, enumerated.epns_mw.value]
    return WeightedJob(
        seed=seed, stopping=stopping, block_size=block_size, mixture=mixture, has_control=has_control,
        known_lolp=known[0], known_epns_mw=known[1],
    )  # fmt: skip


def _stopping(method: Sequential | Sampling | Enumeration, count: int | None, limits: tuple[int, int]) -> Stopping:
    return stopping_rule(count, method.target_error, method.lolp_target_error, limits)


def stopping_rule(
    count: int | None, eens_error: float | None, lolp_error: float | None, limits: tuple[int, int]
) -> Stopping:
    if count is not None:
        return Stopping(count, eens_error, lolp_error)
    eens_error = eens_error or (None if lolp_error else DEFAULT_TARGET_ERROR)
    return Stopping(limits[0], eens_error, lolp_error, limit_without_events=limits[1])


def describe(model: LossModel, found: Assessment) -> dict[str, Any]:
    system = model.system
    indices = found.indices(system.year_h, model.mean_mw)
    columns = {name: estimates.records() for name, estimates in indices.items()}
    warnings = list(found.warnings)
    if found.unsolved_states:
        warnings.append(
            f"Solver {model.solver.name} could not solve {found.unsolved_states:,} states, with probability "
            f"{found.unsolved_probability:.3g}. The values leave them out; the upper limits count them as total loss."
        )
    return {
        "year_h": system.year_h,
        "indices": {name: records[0] for name, records in columns.items()},
        "buses": {
            str(system.buses.number[bus]): {name: records[column] for name, records in columns.items()}
            for column, bus in enumerate(model.buses, start=1)
        },
        "states": found.states,
        "unsolved_states": found.unsolved_states,
        "unsolved_probability": found.unsolved_probability,
        "unsolved": [{"outages": outages} for outages in found.unsolved],
        **found.details,
        "warnings": warnings,
    }
