"""Runs tasks on joblib's workers, or on the Dask cluster that joblib is set to."""

import io
import multiprocessing
import pickle
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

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
_PROCESS = uuid.uuid4().hex
_LIVE_CLASSES: WeakValueDictionary[tuple[str, int], type] = WeakValueDictionary()


class _Pickler(cloudpickle.CloudPickler):
    """Lets threads use the user's own classes.

    Where cloudpickle unpacks a class that already exists, it overwrites the methods
    with copies, which never again see a change to a global variable.
    """

    def reducer_override(self, thing: Any) -> Any:
        reduced = super().reducer_override(thing)
        if not isinstance(thing, type) or reduced is NotImplemented:
            return reduced
        key = _PROCESS, id(thing)
        _LIVE_CLASSES[key] = thing
        return _find_class, (key, cloudpickle.dumps(thing))


def _find_class(key: tuple[str, int], pickled: bytes) -> type:
    return _LIVE_CLASSES[key] if key in _LIVE_CLASSES else pickle.loads(pickled)


class Parcel:
    """Work, pickled once and unpacked afresh by every task.

    So threads never share a model that changes as it is evaluated, and no model is
    pickled after a worker has used it, which silently breaks state-space models. The
    bytes are held in arrays, which joblib writes once to memory that workers share.
    """

    def __init__(self, work: Work) -> None:
        self._shared: list[Array] = []
        stream = io.BytesIO()
        try:
            _Pickler(stream, 5, buffer_callback=self._is_copied).dump(work)
        except Exception as error:  # an object's own __reduce__ may raise anything
            raise UnsupportedError(
                f"The model or function cannot be sent to workers ({error}). Remove "
                "what cannot be pickled, or use n_jobs=1 without a Dask backend."
            ) from error
        self._stream = np.frombuffer(stream.getvalue(), np.uint8)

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
        with _start_method_kept():
            yield from _on_joblib(parcel, tasks, n_jobs)


@contextmanager
def _start_method_kept() -> Iterator[None]:
    """Leave the start method open if it was: any pool of joblib's would fix it."""
    was_open = multiprocessing.get_start_method(allow_none=True) is None
    try:
        yield
    finally:
        default = multiprocessing.get_all_start_methods()[0]
        if was_open and multiprocessing.get_start_method(allow_none=True) == default:
            multiprocessing.set_start_method(None, force=True)


def _on_joblib(
    parcel: Parcel, tasks: Sequence[range], n_jobs: int | None
) -> Iterator[Batch]:
    calls = [joblib.delayed(_run_on)(rows, parcel) for rows in tasks]
    backend = joblib.parallel.get_active_backend()[0]
    if getattr(backend, "supports_return_generator", False):
        yield from joblib.Parallel(n_jobs, batch_size=1, return_as="generator")(calls)
        return
    # Other back ends report only at the end, so progress needs several rounds.
    size = joblib.effective_n_jobs(n_jobs)
    with joblib.Parallel(n_jobs, batch_size=1) as parallel:
        for first in range(0, len(calls), size):
            yield from parallel(calls[first : first + size])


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
