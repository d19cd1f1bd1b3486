"""Bands at several levels, and paths of coefficients."""

import doctest

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib import pyplot
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb
from tests.support import macro

DATA, RUN = macro().reset_index(drop=True), {"reps": 199, "rng": 0}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def lags():
    return sm.tsa.ARDL(DATA["cons"], 1, DATA[["gdp"]], 3).fit().bootstrap(**RUN)


@pytest.fixture(scope="module")
def var():
    return sm.tsa.VAR(DATA[["gdp", "cons"]]).fit(1).bootstrap(**RUN)


def edges(band):
    """Return the lower and the upper edge of a shaded band, a row a point."""
    points = pd.DataFrame(band.get_paths()[0].vertices)
    return points.groupby(0)[1].agg(["min", "max"])


@pytest.mark.filterwarnings("ignore:The innovations' volatility")
def test_all_band_plots_share_their_levels_words_and_colours(var, lags):
    options = {"alpha": [0.32, 0.1], "simultaneous": True}
    for figure in (
        var.irf(3).plot(**options),
        var.irf(3).plot_cum_effects(**options),
        var.fevd(3).plot(**options),
        var.get_forecast(3).plot(**options),
        tsb.spectrum(DATA["gdp"], **RUN).plot(**options),
        tsb.plot_path(lags, "gdp", **options),
    ):
        assert [text.get_text() for text in figure.legends[0].texts[-4:]] == [
            f"{level}% {kind} band"
            for kind in ("pointwise", "simultaneous")
            for level in (90, 68)
        ]
        assert {line.get_color() for line in figure.axes[0].lines[-4:]} == {"C0"}


def test_each_level_has_its_own_bounds(var):
    irf, forecast = var.irf(4), var.get_forecast(4)
    responses = irf.plot([0.32, 0.1], simultaneous=True).axes[2]
    future = forecast.plot([0.32, 0.1]).axes[1]
    for j, alpha in enumerate([0.1, 0.32]):
        assert_allclose(edges(responses.collections[j]), irf.conf_int(alpha)[:, 1, 0])
        expected = forecast.conf_int(alpha)[["lower cons", "upper cons"]]
        assert_allclose(edges(future.collections[j]), expected)
    upper = irf.conf_int(0.32, simultaneous=True)[:, 1, 0, 1]
    assert_allclose(responses.lines[-1].get_ydata(), upper)
    (bar,) = var.get_forecast(1).plot().axes[0].collections[0].get_segments()
    assert bar[0, 1] < bar[1, 1]


def test_path_over_lags(lags):
    names = [f"gdp.L{lag}" for lag in range(4)]
    (panel,) = tsb.plot_path(lags, "gdp", simultaneous=True).axes
    assert_allclose(panel.lines[0].get_xydata().T, [range(4), lags.params[names]])
    assert_allclose(edges(panel.collections[0]), lags.conf_int().loc[names])
    joint = lags.transform(lambda p: p[names]).conf_int(simultaneous=True)
    assert_allclose(panel.lines[-1].get_ydata(), joint[1], rtol=1e-5)
    (panel,) = tsb.plot_path(lags, names[:2], at=[5, -1]).axes
    assert_allclose(panel.lines[0].get_xydata().T, [[-1, 5], lags.params[names[1::-1]]])


def test_path_over_quantiles_and_other_fits():
    fits = [smf.quantreg("cons ~ gdp", DATA).fit(q=q) for q in (0.25, 0.75)]
    results = [fits[0], fits[1].bootstrap("cbb", reps=99, rng=0)]
    panel = tsb.plot_path(results).axes[1]
    assert (panel.get_title(), panel.get_xlabel()) == ("gdp", "Quantile")
    assert_allclose(edges(panel.collections[0]).index, [0.25, 0.75])
    expected = [result.conf_int().loc["gdp"] for result in results]
    assert_allclose(edges(panel.collections[0]), expected)
    short = smf.ols("cons ~ 1", DATA).fit()
    for keys in (["a", r"$\oops$"], pd.period_range("2000", periods=2, freq="Y")):
        figure = tsb.plot_path(dict(zip(keys, [fits[0], short], strict=True)), "gdp")
        heights = figure.axes[0].lines[0].get_ydata()
        assert_allclose(heights, [fits[0].params["gdp"], np.nan])
        figure.canvas.draw()


def test_bad_paths_are_explained(lags):
    for arguments, message in (
        ({"params": "inv"}, "No parameters are lags or horizons of 'inv'"),
        ({"params": "gdp", "at": [1, 2]}, "4 points"),
        ({"alpha": []}, "alpha is empty"),
        ({"alpha": [68, 90]}, "between 0 and 1"),
    ):
        with pytest.raises(ValueError, match=message):
            tsb.plot_path(lags, **arguments)
    with pytest.raises(tsb.UnsupportedError, match="single bootstrap result"):
        tsb.plot_path([lags, lags], simultaneous=True)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("function", [tsb.plot_path, tsb.summary_table])
def test_examples_run(function):
    (example,) = doctest.DocTestFinder().find(function, globs={})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
