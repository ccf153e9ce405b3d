"""Spreading blocks over lanes, and giving their results back in order."""

import pickle
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from typing import Any

from gridrisk.engine.arrays import Arrays
from gridrisk.engine.errors import GridriskError, InputError
from gridrisk.engine.running.jobs import Job
from gridrisk.engine.running.lanes import Lane, Parcel

_QUEUED_PER_WORKER = 2
_AHEAD_PER_WORKER = 16  # results that may wait for an earlier block
_MOST_DEATHS = 3  # for one block
_POLL_S = 0.5  # an untimed wait cannot be interrupted on Windows


class Workers:
    """Lanes that are opened when first needed. Until `are_wanted`, the runner works alone."""

    def __init__(self, open_lanes: Callable[[], Sequence[Lane]], are_wanted: bool = True) -> None:
        self.are_wanted, self._open_lanes = are_wanted, open_lanes
        self._lanes: Sequence[Lane] = ()
        self._model: Any = None
        self._parcel = Parcel("", b"")

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()

    def _pack(self, model: Any) -> Parcel:
        if model is not self._model:
            try:
                self._model, self._parcel = model, Parcel(uuid.uuid4().hex, pickle.dumps(model))
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise InputError(
                    f"the solver cannot be sent to workers ({error}); "
                    "define its class at the top of a module, or use one worker"
                ) from error
        return self._parcel

    def run(self, job: Job, model: Any, blocks: range) -> Iterator[Arrays]:
        self._lanes = self._lanes or self._open_lanes()
        dispatch = _Dispatch(self._lanes, job, self._pack(model), blocks)
        try:
            for block in blocks:
                while block not in dispatch.results:
                    dispatch.send(before=block + _AHEAD_PER_WORKER * sum(lane.workers for lane in self._lanes))
                    dispatch.collect()
                yield dispatch.results.pop(block)
        finally:
            for future in dispatch.running:
                future.cancel()


class _Dispatch:
    def __init__(self, lanes: Sequence[Lane], job: Job, parcel: Parcel, blocks: range) -> None:
        self._lanes, self._job, self._parcel = lanes, job, parcel
        self._next, self._end = blocks.start, blocks.stop
        self._again: deque[int] = deque()
        self._deaths: Counter[int] = Counter()
        self.running: dict[Future[Arrays | None], tuple[int, Lane, Executor]] = {}
        self.results: dict[int, Arrays] = {}

    def send(self, before: int) -> None:
        while self._again or self._next < min(before, self._end):
            load = Counter(lane for _, lane, _ in self.running.values())
            lane = min(self._lanes, key=lambda lane: load[lane] / lane.workers)
            if load[lane] >= _QUEUED_PER_WORKER * lane.workers:
                return
            is_again = bool(self._again)
            block = self._again.popleft() if is_again else self._next
            self._next += not is_again
            try:
                self.running[lane.submit(self._job, block, self._parcel, is_again)] = (block, lane, lane.executor)
            except BrokenExecutor as error:
                self._after_death(block, lane, lane.executor, error)

    def collect(self) -> None:
        done, _ = wait(self.running, _POLL_S, FIRST_COMPLETED)
        # `wait` does not report a future that was cancelled before it started.
        for future in done | {future for future in self.running if future.cancelled()}:
            block, lane, executor = self.running.pop(future)
            try:
                found = future.result()
            except (BrokenExecutor, CancelledError) as error:
                self._after_death(block, lane, executor, error)
                continue
            if found is None:
                self._again.append(block)
            else:
                self.results[block] = found
        if not done:
            for lane in self._lanes:
                lane.check()

    def _after_death(self, block: int, lane: Lane, executor: Executor, error: BaseException) -> None:
        self._deaths[block] += 1
        if self._deaths[block] >= _MOST_DEATHS or not lane.recover(executor):
            raise GridriskError(
                f"a worker died on block {block}, and it could not be run again ({error!r}). "
                "It may be short of memory: use fewer workers. "
                "A script that starts workers needs `if __name__ == '__main__':`. "
                "With --output, --resume continues the run."
            ) from error
        self._again.append(block)
