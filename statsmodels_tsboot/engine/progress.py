"""A progress bar that appears only once a run has proved long."""

import math
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Any


@cache
def _bar_class() -> Any:
    from tqdm.std import TqdmDefaultWriteLock, tqdm

    class Bar(tqdm):
        # tqdm's usual lock would fix the start method of multiprocessing, and its
        # monitor is a thread that outlives the bar.
        _lock, monitor_interval = TqdmDefaultWriteLock.th_lock, 0

    return Bar


class _StandardError:
    """Standard error, which can be absent, closed or broken without ending a run."""

    def __init__(self) -> None:
        self._stream = sys.stderr

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        with suppress(AttributeError, OSError, ValueError):
            self._stream.write(text)

    def flush(self) -> None:
        with suppress(AttributeError, OSError, ValueError):
            self._stream.flush()


class Progress:
    """Counts replicates, and shows the count after ``delay`` seconds.

    A timer opens the bar, so that it appears even while the first batch is running.
    """

    def __init__(self, total: int, delay: float) -> None:
        self._total, self._delay, self._done = total, delay, 0
        self._bar: Any = None
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> "Progress":
        if self._delay == 0:
            self._open()
        elif math.isfinite(self._delay):
            self._timer = threading.Timer(self._delay, self._open)
            self._timer.daemon = True
            self._timer.start()
        return self

    def _open(self) -> None:
        with self._lock:
            self._bar = _bar_class()(
                total=self._total,
                desc="Bootstrap",
                unit="rep",
                miniters=1,
                smoothing=0,
                file=_StandardError(),
                dynamic_ncols=True,
            )
            self._bar.start_t -= self._delay  # so that its rate is the whole run's
            self._bar.update(self._done)
            self._bar.refresh()

    def advance(self, replicates: int) -> None:
        """Count a finished batch."""
        with self._lock:
            self._done += replicates
            if self._bar is not None:
                self._bar.update(replicates)

    def __exit__(self, *error: object) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        if self._bar is not None:
            self._bar.close()
