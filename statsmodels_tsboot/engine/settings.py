"""The arguments that every bootstrap shares, checked once."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..common.memory import check_room
from ..common.options import choose, count, switch
from ..common.streams import resolve_seed
from ..estimators.base import Refit

# A summary holds the replicates, their errors and sorted limits, and temporaries.
_WORKING_COPIES = 12


@dataclass(frozen=True)
class Settings:
    """How many replicates to draw, from which seed, and on how many workers."""

    reps: int
    seed: int
    n_jobs: int | None = 1
    progress: bool | None = None

    @classmethod
    def check(cls, reps: Any, rng: Any, n_jobs: Any, progress: Any) -> "Settings":
        """Build settings from a user's arguments."""
        is_count = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool)
        if n_jobs is not None and (not is_count or n_jobs == 0):
            raise ValueError(
                f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}."
            )
        progress = None if progress is None else switch(progress, "progress")
        reps = count(reps, "reps", minimum=2)
        return cls(reps, resolve_seed(rng), n_jobs and int(n_jobs), progress)


def check_refit(refit: Any) -> Refit | None:
    """Return the refit that a user's argument names."""
    if refit is None:
        return None
    if isinstance(refit, str):
        return choose(refit, ("full", "one-step", "linear"), "refit")
    return count(refit, "refit, as a number of Newton steps,")


def check_memory(reps: int, width: int, stored: float = 0) -> None:
    """Refuse a run of ``width`` estimates a replicate, and ``stored`` other numbers."""
    working, remedy = _WORKING_COPIES * width, "Lower reps: 999 serves most purposes."
    if stored >= width**2 > working:
        remedy = (
            "Most of it is the replicates' covariances. Lower reps, or call "
            "bootstrap() with interval='symmetric', which needs none."
        )
    check_room(reps * (working + stored), f"reps={reps:,}", remedy)
