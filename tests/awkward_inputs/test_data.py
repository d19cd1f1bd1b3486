"""Odd indexes, types and scales, for each family of models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.discrete.truncated_model import TruncatedLFPoisson

import statsmodels_tsboot as tsb
from statsmodels_tsboot.dates.timeline import read_times
from tests.awkward_inputs.families import (
    FAMILIES,
    MONTHS,
    ROWS,
    X,
    Y,
    fit_family,
    quietly,
    t_values,
)
from tests.models import zoo

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", FAMILIES)
def test_types_and_labels_change_nothing(name):
    index = pd.MultiIndex.from_product([["US"], MONTHS.tz_localize("Asia/Tokyo")])
    fit = fit_family(name, index=index, dtype="float32")
    np.testing.assert_allclose(t_values(fit), t_values(fit_family(name)), rtol=1e-4)


@pytest.mark.parametrize("entry", [t_values, tsb.cov_hac])
@pytest.mark.parametrize("name", FAMILIES)
def test_dates_are_checked(name, entry):
    with pytest.raises(ValueError, match="sort_index"):
        entry(fit_family(name, index=MONTHS[::-1]))
    holed = pd.date_range("2000", periods=len(Y) + 3, freq="MS").delete([50, 51, 52])
    with pytest.warns(tsb.BootstrapWarning, match="between 2004-02-01"):
        entry(fit_family(name, index=holed))
    with pytest.warns(tsb.BootstrapWarning, match="one series"):
        entry(fit_family(name, index=MONTHS[:80].append(MONTHS[:80])))


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%Y-%m-%d"),
        MONTHS.strftime("%Y-%m"),
        pd.period_range("1990Q1", periods=160, freq="Q").astype(str),
        pd.CategoricalIndex(MONTHS),
        MONTHS.to_period().astype(object),
        MONTHS.tz_localize("Europe/London").astype(object),
        pd.to_timedelta(ROWS, "s"),
        pd.MultiIndex.from_arrays([MONTHS[:1].repeat(160), MONTHS]),
    ],
)
def test_dates_are_recognised_in_any_type(index):
    assert read_times(index, 160) is None
    with pytest.raises(ValueError, match="sort_index"):
        read_times(index[::-1], 160)
    with pytest.warns(tsb.BootstrapWarning, match="gap"):
        times = read_times(index.delete(50), 159)
    np.testing.assert_array_equal(times, np.delete(ROWS, 50))


def _hours(hours):
    days = pd.bdate_range("2000", periods=60).repeat(len(hours))
    return days + pd.to_timedelta(np.tile(hours, 60), "h")


_FRIDAYS = pd.date_range("2000", periods=160, freq="W-FRI")


@pytest.mark.parametrize(
    ("dates", "lost"),
    [
        (pd.date_range("2000", periods=160, freq="SMS"), 3),
        (pd.bdate_range("2000", periods=160, freq="C", weekmask="Mon Wed Fri"), 9),
        (_FRIDAYS - pd.to_timedelta(3 * (ROWS % 30 == 0), "D"), 2),
        (_hours([9, 10, 11, 13, 14]), 50),
        (_hours(range(24)), 3),
    ],
    ids=["half-months", "three days a week", "moved Fridays", "lunch", "weekends"],
)
def test_a_timetable_is_not_a_gap_but_rows_lost_from_it_are(dates, lost):
    dates = pd.DatetimeIndex(list(dates))
    assert read_times(dates, len(dates)) is None
    kept = np.delete(np.arange(len(dates)), range(50, 50 + lost))
    with pytest.warns(tsb.BootstrapWarning, match="gap"):
        np.testing.assert_array_equal(read_times(dates[kept], len(kept)), kept)


def test_rows_that_a_truncated_model_drops_are_a_gap():
    counts = pd.Series(np.where(ROWS == 50, 0, zoo.COUNT + 1), MONTHS)
    fit = quietly(TruncatedLFPoisson(counts, pd.DataFrame(X, MONTHS)).fit, disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="between 2004-02-01"):
        t_values(fit)


@pytest.mark.parametrize(
    "name", ["logit", "glm", "negbin", "mnlogit", "rlm", "quantile", "ardl", "var"]
)
def test_bad_scales_give_the_t_values_of_good_ones(name):
    fit = fit_family(name, X * [1, 1e-8, 1e8])
    before = np.array(fit.params)
    with pytest.warns(tsb.BootstrapWarning, match="scales differ"):
        found = t_values(fit)
    # Two runs of BFGS, or of QuantReg's iteration, stop at slightly different points.
    tolerance = 1e-3 if name in ("negbin", "quantile") else 1e-6
    np.testing.assert_allclose(found, t_values(fit_family(name)), rtol=tolerance)
    np.testing.assert_array_equal(fit.params, before)


@pytest.mark.parametrize("name", ["logit", "mnlogit"])
def test_marginal_effects_follow_a_repaired_fit(name):
    with pytest.warns(tsb.BootstrapWarning, match="scales differ"):
        boot = fit_family(name, X * [1, 1e-8, 1e8]).bootstrap(reps=20, rng=0)
    expected = fit_family(name).bootstrap(reps=20, rng=0).get_margeff()
    np.testing.assert_allclose(boot.get_margeff().tvalues, expected.tvalues, rtol=1e-4)


def test_single_precision_with_large_levels():
    endog, exog = Y + 10_000, X + np.array([0, 2000, 0])
    fit = quietly(sm.OLS(endog.astype("float32"), exog.astype("float32")).fit)
    with pytest.warns(tsb.BootstrapWarning, match="double precision"):
        found = t_values(fit)
    np.testing.assert_allclose(found, t_values(sm.OLS(endog, exog).fit()), rtol=1e-6)


def test_a_dummy_for_one_row_does_not_upset_numerical_derivatives():
    for row in np.flatnonzero(zoo.COUNT)[:25]:
        fit = fit_family("negbin", np.column_stack([X, row == ROWS]))
        with pytest.warns(tsb.BootstrapWarning, match="rests on a single row"):
            assert np.isfinite(tsb.cov_hac(fit)).all()


@pytest.mark.parametrize("name", ["ols", "glm", "negbin", "rlm", "generic", "arima"])
def test_dummy_for_one_row_warns(name):
    row = 40 + np.argmax(zoo.COUNT[40:] > 0)  # a zero count has no finite estimate
    fit = fit_family(name, np.column_stack([X, row == ROWS]), index=MONTHS)
    # An autoregression's filter spreads the dummy over two of its innovations.
    rows = "a few adjacent rows" if name == "arima" else "a single row"
    with pytest.warns(tsb.BootstrapWarning, match=f"of c rests on {rows}"):
        boot = tsb.bootstrap(fit, "dwb", rng=0)
    assert rows in " ".join(str(boot.summary()).split())


@pytest.mark.parametrize("columns", [[0, 1, 2], [("a", 1), ("a", 2), ("b", 1)]])
def test_names_that_are_not_text(columns):
    exog = pd.DataFrame(X, columns=pd.Index(columns))
    boot = sm.OLS(pd.Series(Y, name=3), exog).fit().bootstrap(rng=0)
    assert list(boot.bse.index) == columns
    assert str(columns[-1]) in str(boot.summary())
