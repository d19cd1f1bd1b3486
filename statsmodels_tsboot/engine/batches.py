"""Splits the replicates into batches and computes them, here or on workers."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import TypeAlias

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.memory import keep_freed_pages
from ..common.streams import Streams, stream_size
from .progress import Progress
from .settings import Settings, check_memory
from .workers import count_workers, on_workers

Simulate: TypeAlias = Callable[[Streams], Batch]

# Batches of this many numbers stay in the processor's cache.
_BATCH_ENTRIES = 2**19
# A few replicates at once share each pass over a long sample, memory permitting.
_SMALLEST_BATCH = 32
_LARGEST_BATCH_ENTRIES = 2**23
_GROUP_ENTRIES = 2**22
# Tasks for each worker: enough to even out the load, and few enough to cost nothing.
_FEWEST_TASKS, _MOST_TASKS = 4, 32
_QUIET_SECONDS = 2.0


def batch_size(cost: int, nobs: int) -> int:
    """Return how many replicates to compute at once."""
    size = max(
        _BATCH_ENTRIES // cost, min(_SMALLEST_BATCH, _LARGEST_BATCH_ENTRIES // cost), 1
    )
    group = stream_size(nobs)
    if size >= group:
        return size - size % group
    # Part of a group costs the random numbers of all of it, so take what fits.
    return max(size, min(group, _GROUP_ENTRIES // cost))


def simulate_all(simulate: Simulate, cost: int, nobs: int, settings: Settings) -> Batch:
    """Compute every replicate; ``cost`` is the numbers that one of them holds."""
    size, reps = batch_size(cost, nobs), settings.reps
    work = partial(_compute, simulate, settings.seed, nobs, size)
    workers = count_workers(settings.n_jobs)
    if workers:
        batches = on_workers(
            work, _split(reps, _task_size(reps, size, workers)), settings.n_jobs
        )
    else:
        batches = (work(rows) for rows in _split(reps, size))
    delay = {None: _QUIET_SECONDS, True: 0.0, False: math.inf}[settings.progress]
    joined = _Joined(reps)
    # Closing the batches stops the workers, wherever an interrupt has struck.
    with Progress(reps, delay) as progress, closing(batches):
        for batch in batches:
            joined.append(batch)
            progress.advance(len(batch.params))
    return joined.batch


class _Joined:
    """A run's arrays, which the first batch sizes and each batch is copied into."""

    batch: Batch

    def __init__(self, reps: int) -> None:
        self._reps, self._filled = reps, 0

    def append(self, part: Batch) -> None:
        if not self._filled:
            others = (part.cov, *part.flags.values(), *part.extras.values())
            stored = sum(x.nbytes for x in others if x is not None) / len(part.params)
            check_memory(self._reps, part.params.shape[1], stored / 8)
        whole = self.batch if self._filled else Batch(part.params[:0])
        cov = None if part.cov is None else self._put(whole.cov, part.cov)
        flags, extras = (
            {key: self._put(old.get(key), rows) for key, rows in new.items()}
            for old, new in ((whole.flags, part.flags), (whole.extras, part.extras))
        )
        self.batch = Batch(self._put(whole.params, part.params), cov, flags, extras)
        self._filled += len(part.params)

    def _put(self, whole: Array | None, rows: Array) -> Array:
        if whole is None or not self._filled:
            whole = np.empty((self._reps, *rows.shape[1:]), rows.dtype)
        whole = whole.astype(np.result_type(whole, rows), copy=False)
        whole[self._filled : self._filled + len(rows)] = rows
        return whole


def _split(reps: int, size: int) -> list[range]:
    return [range(first, min(first + size, reps)) for first in range(0, reps, size)]


def _task_size(reps: int, size: int, workers: int) -> int:
    """Give each worker a few equal tasks, and more only where batches are small."""
    rounds = math.ceil(reps / (size * workers))
    return math.ceil(reps / (workers * min(max(rounds, _FEWEST_TASKS), _MOST_TASKS)))


def _compute(simulate: Simulate, seed: int, nobs: int, size: int, rows: range) -> Batch:
    keep_freed_pages()  # here, since workers need it too
    return Batch.concatenate(
        [
            simulate(Streams(seed, first, min(first + size, rows.stop), nobs))
            for first in rows[::size]
        ]
    )
