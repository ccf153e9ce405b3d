"""Running the reliability methods, and writing what they find as a result's keys."""

from typing import Any

from gridrisk.engine.reliability.indices import Assessment
from gridrisk.engine.reliability.losses import LossModel
from gridrisk.engine.reliability.monte_carlo import Stopping
from gridrisk.engine.reliability.sampling import SamplingJob, samples_per_block
from gridrisk.engine.reliability.sequential import SequentialJob, years_per_block
from gridrisk.engine.running.jobs import Runner
from gridrisk.enumeration.exhaustive import EnumerationJob
from gridrisk.studies.methods import Enumeration, Sampling, Sequential

DEFAULT_YEARS = 1000
DEFAULT_TARGET_ERROR = 0.01
# How far a run with only a target goes, and how far without a single event.
YEAR_LIMITS = (1_000_000, 10_000)
SAMPLE_LIMITS = (100_000_000, 1_000_000)


def enumerate_states(model: LossModel, method: Enumeration, runner: Runner) -> Assessment:
    job = EnumerationJob.plan(model, method.order)
    return job.assessment(model, runner.run(job, model))


def simulate_years(model: LossModel, method: Sequential, runner: Runner) -> Assessment:
    has_target = method.target_error or method.lolp_target_error
    stopping = _stopping(method, method.years if has_target else method.years or DEFAULT_YEARS, YEAR_LIMITS)
    job = SequentialJob(seed=method.seed or 0, stopping=stopping, block_size=years_per_block(model))
    return job.assessment(model, runner.run(job, model))


def sample_states(model: LossModel, method: Sampling, runner: Runner) -> Assessment:
    stopping = _stopping(method, method.samples, SAMPLE_LIMITS)
    job = SamplingJob(seed=method.seed or 0, stopping=stopping, block_size=samples_per_block(model))
    return job.assessment(model, runner.run(job, model))


def _stopping(method: Sequential | Sampling, count: int | None, limits: tuple[int, int]) -> Stopping:
    if count is not None:
        return Stopping(count, method.target_error, method.lolp_target_error)
    eens_error = method.target_error or (None if method.lolp_target_error else DEFAULT_TARGET_ERROR)
    return Stopping(limits[0], eens_error, method.lolp_target_error, limit_without_events=limits[1])


def describe(model: LossModel, found: Assessment) -> dict[str, Any]:
    system = model.system
    indices = found.indices(system.year_h, model.peak_mw * model.curve.mean_level)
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
