"""Runs tasks on joblib's workers, or on the Dask cluster that joblib is set to."""

import pickle
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias

import joblib
import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.errors import UnsupportedError
from ..common.silence import silenced

try:
    from joblib.externals import cloudpickle
except ImportError:  # later releases of joblib depend on it instead
    import cloudpickle

Work: TypeAlias = Callable[[range], Batch]

# Arrays of this many bytes are shared between tasks, read-only, rather than copied.
_SHARED_BYTES = 2**24


class Parcel:
    """Work, pickled once and unpacked afresh by every task.

    So threads never share a model that changes as it is evaluated, and no model is
    pickled after a worker has used it, which silently breaks state-space models. The
    bytes are held in arrays, which joblib writes once to memory that workers share.
    """

    def __init__(self, work: Work) -> None:
        self._shared: list[Array] = []
        try:
            stream = cloudpickle.dumps(work, 5, buffer_callback=self._is_copied)
        except Exception as error:  # an object's own __reduce__ may raise anything
            raise UnsupportedError(
                f"The model or function cannot be sent to workers ({error}). Remove "
                "what cannot be pickled, or use n_jobs=1 without a Dask backend."
            ) from error
        self._stream = np.frombuffer(stream, np.uint8)

    def _is_copied(self, buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < _SHARED_BYTES:
            return True
        self._shared.append(np.frombuffer(buffer.raw(), np.uint8))
        return False

    def run(self, rows: range) -> Batch:
        """Do the work for some replicates."""
        shared = [array.data.toreadonly() for array in self._shared]
        return pickle.loads(self._stream.data, buffers=shared)(rows)


def _dask_backend() -> Any:
    backend = joblib.parallel.get_active_backend()[0]
    return backend if type(backend).__name__ == "DaskDistributedBackend" else None


def count_workers(n_jobs: int | None) -> int:
    """Return the number of workers, or 0 if the work is to be done right here."""
    backend = _dask_backend()
    if backend is not None:
        return max(backend.effective_n_jobs(n_jobs), 1)
    workers = 1 if n_jobs == 1 else joblib.effective_n_jobs(n_jobs)
    return workers if workers > 1 else 0


def on_workers(
    work: Work, tasks: Sequence[range], n_jobs: int | None
) -> Generator[Batch, None, None]:
    """Yield each task's batch, in order. Closing the generator stops the work."""
    parcel, backend = Parcel(work), _dask_backend()
    if backend is not None:
        yield from _on_dask(parcel, tasks, backend)
    else:
        parallel = joblib.Parallel(n_jobs, batch_size=1, return_as="generator")
        yield from parallel(joblib.delayed(_run_on)(rows, parcel) for rows in tasks)


def _on_dask(
    parcel: Parcel, tasks: Sequence[range], backend: Any
) -> Generator[Batch, None, None]:
    """Use the client itself: joblib's route can neither cancel nor recover a task."""
    client, options = backend.client, backend.submit_kwargs | {"pure": False}
    # Scattered data would die with its worker. The scheduler keeps a task's input.
    with silenced(message="Sending large graph"):
        sent = client.submit(_hold, parcel, **options)
    futures = []
    try:
        futures = client.map(_run_on, tasks, parcel=sent, **options)
        with backend.retrieval_context():
            for future in futures:
                yield future.result()
    finally:
        client.cancel([sent, *futures])


def _hold(parcel: Parcel) -> Parcel:
    return parcel


def _run_on(rows: range, parcel: Parcel) -> Batch:
    return parcel.run(rows)
