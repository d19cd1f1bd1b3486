"""What the checks' warnings share."""

from collections.abc import Iterable

from ...common.errors import warn

_MOST_NAMES = 6


def listed(names: Iterable[str]) -> str:
    """Join names with commas, cutting a long list short."""
    names = list(names)
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    shown = _MOST_NAMES - 1
    return f"{', '.join(names[:shown])} and {len(names) - shown} more"


def issue(message: str) -> tuple[str, ...]:
    """Warn, and return the warning as ``Estimator.diagnose`` does."""
    warn(message)
    return (message,)
