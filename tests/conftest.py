import os
import sys

import numpy as np
import pytest
import statsmodels.formula.api as smf
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests import support

os.environ.setdefault("MPLBACKEND", "Agg")
threadpool_limits(1)


def pytest_addoption(parser):
    parser.addoption(
        "--data-seed",
        type=int,
        default=0,
        help="Draw all simulated data and examples anew; 0 keeps the usual ones.",
    )


def pytest_configure(config):
    shift = config.getoption("--data-seed")
    settings.register_profile(
        "quick", max_examples=25, derandomize=not shift, deadline=None, database=None
    )
    settings.load_profile("quick")
    if shift:
        config.option.hypothesis_seed = shift
        _shift_data_seeds(shift)


def _shift_data_seeds(shift):
    """Move the seeds of the generators that tests make, and leave the package's own."""
    usual = np.random.default_rng

    def default_rng(seed=None):
        caller = sys._getframe(1).f_globals["__name__"]
        is_data = caller.startswith("tests.") and isinstance(seed, int | np.integer)
        return usual(seed + 10**6 * shift if is_data else seed)

    np.random.default_rng = default_rng


@pytest.fixture(autouse=True)
def _no_open_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def macro():
    return support.macro()


@pytest.fixture
def fit(macro):
    return smf.ols("cons ~ gdp + dpi", macro).fit()
