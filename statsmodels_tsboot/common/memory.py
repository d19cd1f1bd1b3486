"""How much memory this process may still take, and the refusal of larger work."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from .errors import TooLargeError

_ASSUMED_MEMORY = 16 * 2**30
# Less than this is not worth reading the limits for.
_TRIFLING_BYTES = 2**25
_BLOCK_BYTES = 31 * 2**20  # just under the largest that glibc adapts to
_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


def check_room(numbers: float, what: str, remedy: str) -> None:
    """Refuse work that holds more floating-point numbers than there is room for."""
    needed = 8 * numbers
    if needed < _TRIFLING_BYTES:
        return
    room, holder = min(_rooms())
    if needed > room:
        raise TooLargeError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and {holder} "
            f"leaves {max(room, 0) / 1e9:,.1f} GB. {remedy}"
        )


@cache
def keep_freed_pages() -> None:
    """Let each batch reuse the pages of the last one, instead of faulting in new ones.

    glibc hands freed memory back to the system until the process has once freed a large
    block, as most long sessions have. From then on it keeps up to twice that size. So
    this takes one such block and frees it untouched, which costs nothing.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(None)
            library.malloc.restype = ctypes.c_void_p
            library.free(ctypes.c_void_p(library.malloc(ctypes.c_size_t(_BLOCK_BYTES))))


def _rooms() -> Iterator[tuple[int, str]]:
    """Yield each limit on memory, less what this process holds against it."""
    held = _held()
    yield _physical_memory() - held.get("RssAnon", 0), "this machine"
    for limit in _container_limits():
        yield limit - held.get("RssAnon", 0), "this container's limit"
    with suppress(ImportError):  # Windows has no such limits
        import resource

        for kind, key in (
            (resource.RLIMIT_AS, "VmSize"),
            (resource.RLIMIT_DATA, "VmData"),
        ):
            limit = resource.getrlimit(kind)[0]
            if limit != resource.RLIM_INFINITY:
                yield limit - held.get(key, 0), "this process's limit"


def _physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_MEMORY


def _held() -> dict[str, int]:
    """Return the sizes that Linux reports for this process, in bytes."""
    rows = (line.split() for line in _lines(_PROCESS / "status"))
    return {row[0][:-1]: 1024 * int(row[1]) for row in rows if row[2:] == ["kB"]}


def _container_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and of those above it."""
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            limits = _lines(_GROUPS / controllers / folder / name)
            yield from (int(limit) for limit in limits if limit.isdigit())


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
