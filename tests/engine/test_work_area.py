import os
import platform
import subprocess
import sys

import pytest

# glibc counts the blocks that it maps afresh, and not those that reuse its heap.
SCRIPT = """
import ctypes
import numpy as np
import statsmodels.api as sm
import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine.work_area import work_area

class Counts(ctypes.Structure):
    _fields_ = [("fields", ctypes.c_int * 10)]

library = ctypes.CDLL(None)
library.mallinfo.restype = Counts
held = []

def is_mapped_afresh():
    before = library.mallinfo().fields[3]
    held.append(np.empty(30 * 2**20, np.uint8))
    return library.mallinfo().fields[3] > before

print(is_mapped_afresh())
tsb.bootstrap(sm.OLS(np.sin(np.arange(50.0) ** 2), np.ones(50)).fit(), reps=99, rng=0)
held.extend(np.empty(30 * 2**20, np.uint8) for _ in range(2))  # fills any free stretch
print(is_mapped_afresh())
with work_area():
    print(is_mapped_afresh())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it asks glibc")
def test_arrays_reuse_the_heap_during_a_run_and_the_allocator_is_left_as_it_was():
    plain = {k: v for k, v in os.environ.items() if not k.startswith("MALLOC_")}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], env=plain, text=True
    )
    assert printed.split() == ["True", "True", "False"]
