"""The manual's new method and adapter run wherever built-in ones do."""

import re
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.methods import METHODS
from tests.released.snapshot import FITS
from tests.support import regression_data

PAGE = (Path(__file__).parents[1] / "docs/development/extending.md").read_text("utf-8")
CODE = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M))
RUN = {"reps": 99, "rng": 0}
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")


@cache
def manual():
    names = {"__name__": "__main__"}
    exec(CODE, names)
    return SimpleNamespace(**names)


def test_the_examples_use_public_names_only():
    assert "from statsmodels_tsboot" not in CODE
    assert set(re.findall(r"tsb\.(\w+)", CODE)) <= set(tsb.__all__)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("kind", ["SeasonalBlocks", "SineBlocks"])
def test_a_new_method_runs_on_every_model(kind, name):
    fit, method = FITS[name](), getattr(manual(), kind)(block_length=6)
    ratio = np.ravel(
        tsb.bootstrap(fit, method, **RUN).bse
        / tsb.bootstrap(fit, "mbb", block_length=6, **RUN).bse
    )
    assert (ratio > 0.6).all() and (ratio < 1.6).all()


SERIES_CALLS = {
    "mean": lambda x, m: tsb.bootstrap_statistic(x, np.mean, m, **RUN),
    "median": lambda x, m: tsb.bootstrap_statistic(x, np.median, m, **RUN),
    "deviation": lambda x, m: tsb.bootstrap_statistic(x, np.std, m, **RUN),
    "quantile": lambda x, m: tsb.quantile(x, 0.3, method=m, **RUN),
    "acf": lambda x, m: tsb.acf(x, 2, method=m, **RUN),
    "gini": lambda x, m: tsb.v_statistic(x, "gini", method=m, **RUN),
    "ks": lambda x, m: tsb.ks_test(x, "norm", method=m, **RUN),
}


@pytest.mark.parametrize("call", SERIES_CALLS.values(), ids=SERIES_CALLS)
@pytest.mark.parametrize(
    ("kind", "sibling"), [("SeasonalBlocks", "mbb"), ("SineBlocks", "tbb")]
)
def test_a_new_method_runs_on_the_series_that_its_sibling_does(
    kind, sibling, call, macro
):
    method = getattr(manual(), kind)()
    try:
        call(macro["gdp"], sibling)
    except tsb.UnsupportedError:
        with pytest.raises(tsb.UnsupportedError, match=r"Use one of .*'mbb'"):
            call(macro["gdp"], method)
    else:
        assert call(macro["gdp"], method).method.name == method.name


def test_seasonal_blocks_keep_each_row_in_its_season():
    table = np.column_stack([np.arange(50) % 4, np.arange(50) ** 0.5])
    boot = tsb.bootstrap_statistic(
        table, lambda rows: rows[:, 0], manual().SeasonalBlocks(block_length=7), **RUN
    )
    assert (boot.replicates == table[:, 0]).all()


@given(st.integers(1, 9), st.integers(2, 7), st.integers(1, 5), st.integers(0, 99))
def test_blocks_know_their_own_mean_and_covariance(length, choices, stride, seed):
    rng, nobs = np.random.default_rng(seed), 23
    firsts = range(0, nobs, length)
    offsets, series = rng.integers(-9, 30, len(firsts)), rng.normal(size=(nobs, 2))
    blocks = tsb.Blocks(nobs, length, choices, stride, offsets)
    mean, cov = np.zeros(nobs), np.zeros((2, 2))
    for first, offset in zip(firsts, offsets, strict=True):
        within = np.arange(min(length, nobs - first))
        rows = (offset + stride * np.arange(choices)[:, None] + within) % nobs
        mean += np.bincount(rows.ravel(), minlength=nobs) / choices
        cov += np.cov(series[rows].sum(axis=1).T, bias=True)
    np.testing.assert_allclose(blocks.mean_weights(), mean, atol=1e-12)
    np.testing.assert_allclose(blocks.covariance(series), cov, atol=1e-12)
    assert (blocks.draw(Streams(seed, 0, 9, nobs)).weights()[:, mean == 0] == 0).all()


class Line:
    def __init__(self, shift=0.0, **options):
        self.y, self.x = regression_data()
        self.coef, self.options = np.linalg.lstsq(self.x, self.y)[0] + shift, options


@tsb.register_adapter(Line)
def adapt_line(fit):
    return tsb.EstimatingEquations(
        fit.coef, lambda b: fit.x * (fit.y - fit.x @ b)[:, None], **fit.options
    )


@pytest.mark.parametrize("method", ["mbb", "kbb", "wbdd", "dwb"])
def test_an_adapter_gives_the_replicates_of_the_built_in_one(method):
    line, options = (
        Line(),
        {"bandwidth" if method in ("kbb", "dwb") else "block_length": 5},
    )
    ours, built_in = (
        tsb.bootstrap(fit, method, refit="full", **options, **RUN)
        for fit in (line, sm.OLS(line.y, line.x).fit())
    )
    np.testing.assert_allclose(ours.replicates, built_in.replicates, atol=1e-6)


@pytest.mark.parametrize(
    "method",
    [name for name in METHODS if name not in ("residual", "sieve", "markov", "npar")],
)
def test_an_adapter_takes_the_methods_of_a_generic_likelihood(method, tmp_path):
    curve = manual().curve
    boot = tsb.bootstrap(curve, method, **RUN)
    assert (boot.bse / np.sqrt(np.diag(tsb.cov_hac(curve)))).between(0.4, 3).all()
    boot.save(tmp_path / "boot")
    assert str(tsb.load(tmp_path / "boot").summary()) == str(boot.summary())
    assert "CurveFit" in str(boot.summary()) and "b" in str(tsb.summary_table(boot))


def test_both_reach_workers():
    alone, shared = (
        tsb.bootstrap(manual().curve, manual().SeasonalBlocks(), n_jobs=n, **RUN)
        for n in (1, 2)
    )
    np.testing.assert_allclose(alone.replicates, shared.replicates)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (Line(shift=1.0), "do not solve the model's equations"),
        (Line(names=["a"]), "3 parameter.* 1 name"),
        (Line(index=range(5)), "index has 5 dates"),
        (Line(index=pd.date_range("2000", periods=120)[np.r_[60:120, :60]]), "[Ss]ort"),
        (SimpleNamespace(coef=1), "register_adapter"),
    ],
)
def test_mistakes_in_an_adapter_are_named(fit, message):
    with pytest.raises(ValueError, match=message):
        tsb.bootstrap(fit)


def test_a_dummy_for_one_row_is_not_mistaken_for_collinearity():
    line = Line()
    line.x = np.column_stack([line.x, np.arange(120) == 50])
    line.coef = np.linalg.lstsq(line.x, line.y)[0]
    line.y[50] = line.x[50] @ line.coef  # its score is exactly zero
    ratio = tsb.bootstrap(line, **RUN).bse[-1] / sm.OLS(line.y, line.x).fit().bse[-1]
    assert 0.7 < ratio < 1.5
