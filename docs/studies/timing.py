"""Timing and reporting that the speed scripts share. Everything runs on one thread."""

import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

threadpool_limits(1)


def best_time(work, repeats=5):
    """Return the least of several timings of ``work()``, in seconds of CPU time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def first_call(build, work, imports=()):
    """Return the CPU time of ``work(build())`` in a new process, and its peak bytes.

    Only ``work`` is timed. The memory is the whole process's.
    """
    return in_new_process(_first_call, build, work, imports)


def in_new_process(function, *arguments):
    """Call a function in an interpreter of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_memory():
    """Return the most bytes that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def _first_call(build, work, imports):
    for name in imports:
        import_module(name)
    threadpool_limits(1)
    fit = build()
    return best_time(lambda: work(fit), 1), peak_memory()


def regression_data(nobs, columns, rho=0.5, seed=0):
    """Return AR(1) errors, and a constant beside AR(1) regressors."""
    series = np.random.default_rng(seed).standard_normal((nobs, columns))
    series = signal.lfilter([1], [1, -rho], series, axis=0)
    errors = series[:, 0].copy()
    series[:, 0] = 1.0
    return errors, series


def machine():
    """Describe the processor and the versions that a timing depends on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "statsmodels", "arch"))
    processor = names[0] if names else platform.processor()
    python = platform.python_version()
    return f"{processor}, {os.cpu_count()} cores; Python {python}, {packages}"


def print_table(headings, rows):
    """Print a Markdown table."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def milliseconds(seconds):
    """Format a time."""
    return f"{1000 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"


def seconds(elapsed):
    """Format a time that may be long."""
    return milliseconds(elapsed) if elapsed < 1 else f"{elapsed:.1f} s"
