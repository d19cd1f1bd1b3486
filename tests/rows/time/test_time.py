"""``time=``, and what is found without it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.discrete.truncated_model import HurdleCountModel

import statsmodels_tsboot as tsb
from tests.awkward_inputs import families
from tests.awkward_inputs.families import MONTHS, X, Y
from tests.models import zoo

SHUFFLE = np.random.default_rng(1).permutation(len(Y))
DATA = pd.DataFrame({"y": Y, "a": X[:, 1], "date": MONTHS})
DATA = DATA.assign(lag=DATA["y"].shift(), year=MONTHS.year, month=MONTHS.month_name())
MIXED = DATA.iloc[SHUFFLE]
DYNAMIC = ["ardl", "var", "arima"]


def ols(data, formula="y ~ a"):
    return smf.ols(formula, data).fit()


def numbers(fit, method="cbb", **options):
    boot = tsb.bootstrap(fit, method, reps=19, rng=0, **options)
    return boot.summary_frame(0.5).to_numpy()


def family(name, order):
    endog, fit = families._FAMILIES[name]
    if name in ("iv", "gmm", "gel"):  # whose instruments must follow the rows
        instruments = np.column_stack([X, X[:, 1] ** 3])[order]
        kind = families.gmm.IV2SLS if name == "iv" else families.gmm.LinearIVGMM
        model = kind(endog[order], X[order], instruments)
        if name == "gmm":
            return model.fit(maxiter=2, optim_args={"disp": 0})
        return (model if name == "iv" else tsb.GEL.from_gmm(model)).fit()
    return families.quietly(fit, endog[order], X[order])


@pytest.mark.parametrize("name", sorted(set(families.FAMILIES) - set(DYNAMIC)))
def test_static_models_take_rows_in_any_order(name):
    fit, in_order = family(name, SHUFFLE), family(name, families.ROWS)
    before = fit.model.endog.copy()
    found = numbers(fit, time=MONTHS[SHUFFLE])
    np.testing.assert_allclose(found, numbers(in_order), rtol=1e-3, atol=1e-5)
    cov = tsb.cov_hac(fit, time=SHUFFLE)
    np.testing.assert_allclose(cov, tsb.cov_hac(in_order), rtol=1e-3, atol=1e-7)
    np.testing.assert_array_equal(fit.model.endog, before)


@pytest.mark.parametrize("method", ["auto", "sieve", "residual", "dwb", "fmb"])
def test_sorted_rows_keep_their_lags_and_weights(method):
    def fit(data):
        return smf.wls("y ~ a + lag", data, weights=1 + data["a"] ** 2).fit()

    found = numbers(fit(MIXED), method, time="date")
    np.testing.assert_allclose(found, numbers(fit(DATA), method), rtol=1e-6)


@pytest.mark.parametrize(
    ("data", "time"),
    [
        (MIXED, ["year", "month"]),
        (MIXED.set_index("date"), "date"),
        (MIXED.set_index(["year", "date"]), "date"),
        (MIXED, DATA["date"]),  # matched by label
        (MIXED, list(MIXED["date"].dt.date)),
        (MIXED, MIXED["date"].to_numpy()),
        (
            MIXED,
            pd.Categorical.from_codes(SHUFFLE, [f"w{j}" for j in range(160)], True),
        ),
        (MIXED.to_dict("series"), "date"),
    ],
)
def test_ways_to_give_the_time(data, time):
    expected = numbers(ols(DATA, "y ~ lag"))  # which drops a row
    np.testing.assert_allclose(numbers(ols(data, "y ~ lag"), time=time), expected)


@pytest.mark.skipif(sm.__version__ < "0.15", reason="statsmodels reads no polars")
def test_polars_frames():
    frame = pytest.importorskip("polars").from_pandas(MIXED)
    expected = numbers(ols(DATA, "y ~ lag"))
    np.testing.assert_allclose(numbers(ols(frame, "y ~ lag"), time="date"), expected)
    with pytest.warns(tsb.BootstrapWarning, match="time='date'"):
        numbers(ols(frame))


def test_a_hurdle_model_takes_rows_in_any_order():
    counts = zoo.COUNT * (families.ROWS % 3 > 0)  # enough zeros to fit the hurdle
    mixed, in_order = (
        families.quietly(HurdleCountModel(counts[rows], X[rows]).fit, disp=0)
        for rows in (SHUFFLE, families.ROWS)
    )
    found = tsb.cov_hac(mixed, time=SHUFFLE)
    np.testing.assert_allclose(found, tsb.cov_hac(in_order), rtol=1e-3, atol=1e-6)


def test_predictions_keep_the_users_order():
    boot = ols(MIXED).bootstrap("cbb", reps=19, rng=0, time="date")
    np.testing.assert_allclose(boot.get_prediction().predicted, ols(MIXED).fittedvalues)


def test_registered_adapters_take_rows_in_any_order():
    class Mean(pd.Series):
        pass

    @tsb.register_adapter(Mean)
    def _(fit):
        return tsb.EstimatingEquations(fit.mean(), lambda p: fit.to_numpy() - p)

    found = numbers(Mean(Y[SHUFFLE]), time=SHUFFLE)
    np.testing.assert_allclose(found, numbers(Mean(Y)), rtol=1e-6)


@pytest.mark.parametrize("name", [*DYNAMIC, "glsar"])
def test_dynamic_models_refuse_what_sorting_cannot_mend(name):
    fit = sm.GLSAR(Y, X, 0.3).fit() if name == "glsar" else family(name, families.ROWS)
    np.testing.assert_array_equal(tsb.cov_hac(fit, time=MONTHS), tsb.cov_hac(fit))
    for time in (SHUFFLE, families.ROWS // 2):
        with pytest.raises(ValueError, match="cannot mend"):
            tsb.cov_hac(fit, time=time)


def test_a_likelihood_with_hidden_lags_is_refused():
    class Lagged(zoo.Normal):
        def loglikeobs(self, params):
            errors = self.endog - params[0] * np.roll(self.endog, 1)
            return -((errors / params[1]) ** 2) / 2 - np.log(abs(params[1]))

    fit = Lagged(Y, X[:, :1], extra_params_names=["s"]).fit([0, 1], "bfgs", disp=0)
    with pytest.raises(ValueError, match="depend on the order"):
        tsb.cov_hac(fit, time=SHUFFLE)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ("dat", "Did you mean 'date'"),
        ("month", "Expected dates"),
        (np.arange(20), "each of the 160 rows"),
        (MONTHS.where(SHUFFLE > 0), "missing"),
        (np.zeros(160), "too few periods"),
    ],
)
def test_bad_times_are_named(time, message):
    with pytest.raises(ValueError, match=message):
        tsb.cov_hac(ols(DATA), time=time)


def test_a_frame_sorted_after_the_fit_is_matched_by_label_or_refused():
    data = MIXED.copy()
    fit = ols(data)
    data.sort_values("date", inplace=True)
    np.testing.assert_allclose(numbers(fit, time="date"), numbers(ols(DATA)))
    data = MIXED.reset_index(drop=True)
    fit = ols(data)
    data.sort_values("date", inplace=True, ignore_index=True)
    with pytest.raises(ValueError, match="changed since the fit"):
        numbers(fit, time="date")


def test_holes_in_the_time_are_found():
    with pytest.warns(tsb.BootstrapWarning, match="between 2004-02-01"):
        numbers(ols(MIXED.drop([50, 51])), time="date")


@pytest.mark.parametrize(
    ("columns", "advice"),
    [(["date"], "time='date'"), (["year", "month"], r"time=\['year', 'month'\]")],
)
def test_a_column_out_of_order_warns(columns, advice):
    with pytest.warns(tsb.BootstrapWarning, match=advice):
        numbers(ols(MIXED[["y", "a", *columns]]))


def test_frames_in_order_raise_no_alarm():
    unrelated = DATA.assign(born=MONTHS[SHUFFLE], saved=MONTHS[0], notes=[[]] * 160)
    dated = unrelated.drop(columns=["year", "month"]).set_index("date")
    for data in (unrelated, dated, DATA.drop(columns="date"), DATA.set_axis(SHUFFLE)):
        np.testing.assert_array_equal(numbers(ols(data)), numbers(ols(DATA)))


def test_counters_of_periods():
    data = DATA[["y", "a"]]
    numbers(ols(data.assign(year=DATA["year"], t=families.ROWS)))
    with pytest.warns(tsb.BootstrapWarning, match="repeat in column 't'"):
        numbers(ols(data.assign(t=families.ROWS % 40)))


def test_the_remedy_for_an_unrelated_column_works():
    data = DATA[["y", "a"]].assign(born=MONTHS[SHUFFLE])
    with pytest.warns(tsb.BootstrapWarning, match=r"time=range\(len\(data\)\)"):
        warned = numbers(ols(data))
    np.testing.assert_array_equal(numbers(ols(data), time=range(len(data))), warned)


def test_what_cov_type_declares():
    model, time = sm.OLS(Y, X), np.tile(np.arange(40), 4)
    expected = tsb.cov_hac(model.fit(), time=time)
    for kind in ("hac-groupsum", "hac-panel"):
        fit = model.fit(cov_type=kind, cov_kwds={"time": time, "maxlags": 2})
        np.testing.assert_array_equal(tsb.cov_hac(fit), expected)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": families.ROWS // 40})
    np.testing.assert_array_equal(tsb.cov_hac(fit, time=time), expected)
    with pytest.warns(tsb.BootstrapWarning, match="groups.*time="):
        tsb.cov_hac(fit)


@pytest.mark.parametrize("time", [["month", "year"], ["month", "day", "year"]])
def test_fields_of_a_date_come_in_any_order(time):
    rows, rng = np.arange(120), np.random.default_rng(0)
    data = pd.DataFrame({"year": 2000 + rows // 12, "month": 1 + rows % 12, "day": 1})
    fit = smf.ols("y ~ 1", data.assign(y=np.sin(rows / 2) + rng.normal(size=120))).fit()
    np.testing.assert_allclose(tsb.cov_hac(fit, time=time), tsb.cov_hac(fit))
