import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pandas.tseries.holiday import USFederalHolidayCalendar

import statsmodels_tsboot as tsb
from statsmodels_tsboot.dates.timeline import read_times
from tests.support import regression_data

NOBS = 120


def dates(freq, **options):
    return pd.DatetimeIndex(
        list(pd.date_range("2001-01-01", periods=NOBS, freq=freq, **options))
    )


REGULAR = {
    **{f: dates(f) for f in ("D", "B", "W", "ME", "MS", "QE", "YS", "h", "4W")},
    "holidays": dates(
        pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
    ),
    "trading hours": dates("bh"),
    "summer time": dates("D", tz="Europe/Paris"),
    "quarters": pd.period_range("1990Q1", periods=NOBS, freq="Q"),
    "daily periods": dates("B").to_period("D"),
    "plain dates": pd.Index(dates("MS").date),
    "levels": pd.MultiIndex.from_product([["US"], dates("MS")]),
}
UNDATED = {
    "text": pd.Index([f"r{i}" for i in range(NOBS)]),
    "ids": pd.Index(np.arange(NOBS) ** 2),
}


def bootstrap(index):
    endog, exog = regression_data(NOBS)
    fit = sm.OLS(pd.Series(endog, index), pd.DataFrame(exog, index)).fit()
    return fit.bootstrap("dwb", reps=20, rng=0).replicates.to_numpy()


@pytest.mark.parametrize("name", REGULAR | UNDATED)
def test_evenly_spaced_labels_change_nothing(name):
    np.testing.assert_array_equal(bootstrap((REGULAR | UNDATED)[name]), bootstrap(None))


@pytest.mark.parametrize("name", sorted(set(REGULAR) - {"trading hours", "holidays"}))
def test_holes_are_found_and_measured(name):
    kept = np.delete(np.arange(NOBS), range(40, 48))
    with pytest.warns(tsb.BootstrapWarning, match="gap between"):
        times = read_times(REGULAR[name][kept], len(kept))
    np.testing.assert_array_equal(times, kept)


@pytest.mark.parametrize("order", [np.arange(NOBS)[::-1], np.roll(np.arange(NOBS), 5)])
@pytest.mark.parametrize("name", ["D", "quarters", "levels"])
def test_unsorted_dates_are_refused(name, order):
    with pytest.raises(ValueError, match="sort_index"):
        bootstrap(REGULAR[name][order])


def test_repeated_dates_are_periods_and_warn_unless_the_index_names_units():
    index = pd.MultiIndex.from_product([["a", "b"], dates("MS")[: NOBS // 2]])
    with pytest.warns(tsb.BootstrapWarning, match="one period.*time=") as caught:
        np.testing.assert_array_equal(bootstrap(index.droplevel(0)), bootstrap(index))
    assert caught[0].filename == __file__
