"""Memory that the batches of one run share, and that is given back when it ends."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

# Each block is small enough to come from the heap. Together they hold a usual batch.
_BLOCK_BYTES, _BLOCKS = 120 * 2**10, 512
_is_open = ContextVar("is_open", default=False)


@contextmanager
def work_area() -> Iterator[None]:
    """Let each batch's arrays take the place of the last one's.

    glibc returns the free top of its heap to the system, so every batch would fault
    its pages in again. This leaves a free stretch, untouched, under one small block
    that is held until the work is done. No setting of the allocator changes.
    """
    library = _c_library()
    if library is None or _is_open.get():
        yield
        return
    take, free = library.malloc, library.free
    *stretch, top = sorted(take(_BLOCK_BYTES) or 0 for _ in range(_BLOCKS))
    token = _is_open.set(True)
    try:
        for block in stretch:
            free(block)
        yield
    finally:
        _is_open.reset(token)
        free(top)


@cache
def _c_library() -> ctypes.CDLL | None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(None)
            library.malloc.restype = ctypes.c_void_p
            library.malloc.argtypes = [ctypes.c_size_t]
            library.free.argtypes = [ctypes.c_void_p]
            return library
    return None
