"""Ignoring warnings in one thread, without touching those of any other.

``warnings.catch_warnings`` swaps the whole process's filters. When two threads overlap,
the last to leave restores the other's, and every warning stays off for good.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_NOTHING = re.compile("(?!)")


class _PatternOfThread(threading.local):
    """Stands for a filter's compiled message, and matches only where it was told to.

    No Python code runs in a match, so no thread is interrupted as it reads the filters.
    """

    match, pattern = _NOTHING.match, _NOTHING.pattern

    def __reduce__(self) -> tuple[Any, ...]:
        # Some libraries send the filters to their workers.
        return re.compile, (self.pattern,)


@contextmanager
def silenced(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """Ignore this thread's warnings of a category whose text starts with a pattern."""
    pattern: Any = _PatternOfThread()
    pattern.match = re.compile(message).match
    entry = ("ignore", pattern, category, None, 0)
    # From Python 3.14, the list in force can belong to the context.
    filters: Any = getattr(warnings, "_get_filters", lambda: warnings.filters)()
    filters.insert(0, entry)
    try:
        yield
    finally:
        pattern.match = _NOTHING.match  # another thread may have copied the list
        with suppress(ValueError):
            filters.remove(entry)
