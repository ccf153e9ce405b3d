"""A job is blocks of work that can run anywhere, merged in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from gridrisk.engine.arrays import Arrays


@dataclass(frozen=True)
class Progress:
    """How far a stage of a run has come. `total` is a forecast while a run works towards a target error."""

    stage: str
    done: int
    total: int


class Job(Protocol):
    """Small, since it travels with each block. What is large belongs in the model, which travels once."""

    @property
    def blocks(self) -> int:
        """The most that it may need."""

    def run_block(self, model: Any, block: int) -> Arrays:
        """Depends on nothing but its arguments."""

    def merge(self, model: Any, totals: Arrays, block: int, found: Arrays) -> Arrays:
        """New totals, leaving the old ones as they were. They start empty."""

    def progress(self, totals: Arrays) -> Progress:
        """The job is over when `done` reaches `total`."""


class Runner:
    """Runs jobs in this process."""

    def __init__(self, on_progress: Callable[[Progress], object] | None = None) -> None:
        self.report = on_progress or (lambda _: None)

    def run(self, job: Job, model: Any) -> Arrays:
        totals: Arrays = {}
        for block in range(job.blocks):
            totals = job.merge(model, totals, block, job.run_block(model, block))
            progress = job.progress(totals)
            self.report(progress)
            if progress.done >= progress.total:
                break
        return totals
