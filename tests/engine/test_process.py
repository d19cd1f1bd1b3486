"""A run leaves its process as it found it, and copes with an odd one."""

import io
import subprocess
import sys

import numpy as np
import pytest

import statsmodels_tsboot as tsb

X = np.random.default_rng(0).normal(size=100)
SCRIPT = """
import multiprocessing, threading, warnings
import joblib, numpy as np, statsmodels_tsboot as tsb

class Median:
    def __call__(self, x):
        return np.median(x)

def run(**options):
    x = np.random.default_rng(0).normal(size=100)
    return tsb.bootstrap_statistic(x, Median(), "cbb", reps=49, rng=0, **options)

if __name__ == "__main__":
    method, filters = Median.__call__, list(warnings.filters)
    expected = run(progress=True).replicates
    assert threading.active_count() == 1
    for backend in ("sequential", "threading", "multiprocessing"):
        with joblib.parallel_config(backend=backend):
            assert (run(n_jobs=2).replicates == expected).all(), backend
        assert multiprocessing.get_start_method(allow_none=True) is None, backend
    assert Median.__call__ is method
    assert warnings.filters == filters
"""


def test_every_back_end_runs_and_changes_nothing(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


class Broken(io.StringIO):
    def write(self, text):
        raise BrokenPipeError


def closed():
    stream = io.TextIOWrapper(io.BytesIO())
    stream.close()
    return stream


@pytest.mark.parametrize("make", [lambda: None, closed, Broken])
def test_the_bar_needs_no_standard_error(make, monkeypatch):
    expected = tsb.quantile(X, reps=49, rng=0).replicates
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", make())
        boot = tsb.quantile(X, reps=49, rng=0, progress=True)
    np.testing.assert_array_equal(boot.replicates, expected)
