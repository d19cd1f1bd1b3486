"""New regressors go by name, and statsmodels' keywords mean what they do there."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.discrete.truncated_model import TruncatedLFPoisson
from statsmodels.othermod.betareg import BetaModel

import statsmodels_tsboot as tsb
from tests.models.zoo import ALL_ROWS, BINARY, COUNT, LEVEL, SHARE, F, W, X, Y

FRAME = pd.DataFrame(X, 1900 + ALL_ROWS, ["const", "price", "temp"])
NEW = FRAME[:4]
BACKWARDS = NEW.iloc[:, ::-1]
RUN = {"method": "wbdd", "reps": 99, "rng": 0}


def series(values):
    return pd.Series(values, FRAME.index)


@pytest.mark.parametrize(
    "given",
    [
        BACKWARDS,
        BACKWARDS.assign(other="text"),
        BACKWARDS.to_dict("list"),
        BACKWARDS.to_records(index=False),
        BACKWARDS.iloc[0],
        BACKWARDS.iloc[0].to_dict(),
        pd.DataFrame(NEW.to_numpy()),
    ],
)
@pytest.mark.parametrize("has_data", [True, False])
def test_regressors_are_matched_by_name(given, has_data):
    fit = sm.OLS(Y, FRAME).fit()
    boot, expected = fit.bootstrap(**RUN), fit.predict(NEW)
    if not has_data:
        fit.remove_data()
    found = boot.get_prediction(given).predicted
    assert_allclose(found, expected[: len(found)])


def test_other_names_are_never_taken_in_silence():
    boot = sm.OLS(Y, FRAME).fit().bootstrap(**RUN)
    with pytest.raises(ValueError, match="must have the columns 'const', 'price'"):
        boot.get_prediction(BACKWARDS.rename(columns={"price": "cost"}))
    with pytest.warns(tsb.BootstrapWarning, match="taken in that order"):
        found = boot.get_prediction(NEW.rename(columns={"price": "cost"}))
    assert_allclose(found.predicted, boot.predict(NEW))


def test_other_designs_are_matched_by_name():
    boot = sm.Logit(BINARY, FRAME).fit(disp=0).bootstrap(**RUN)
    assert_allclose(*(boot.get_margeff(atexog=x).params for x in (NEW, BACKWARDS)))
    fit = BetaModel(series(SHARE), FRAME, FRAME).fit(disp=0)
    found = fit.bootstrap(**RUN).get_prediction(
        BACKWARDS, exog_precision=BACKWARDS, which="precision"
    )
    expected = fit.predict(NEW, exog_precision=NEW, which="precision")
    assert_allclose(found.predicted, expected)


@pytest.mark.parametrize(
    "options",
    [
        {"which": "mean", "average": True},
        {"which": "mean", "average": True, "agg_weights": W},
        {"which": "prob", "average": True, "y_values": np.arange(3)},
        {"which": "var", "exposure": None},
    ],
)
def test_keywords_are_statsmodels_own(options):
    fit = sm.Poisson(COUNT, FRAME).fit(disp=0)
    boot = fit.bootstrap(**RUN)
    found = boot.get_prediction(**options)
    expected = fit.get_prediction(**options)
    assert_allclose(found.predicted, expected.predicted)
    replicates = []
    for params in np.asarray(boot.replicates):
        fit._results.params = params
        replicates.append(fit.get_prediction(**options).predicted)
    assert_allclose(found.se, np.std(replicates, axis=0, ddof=1))
    assert len(found.summary_frame()) == np.size(expected.predicted)


def test_labels_and_idle_keywords():
    glm = sm.GLM(BINARY, FRAME, F.Binomial()).fit().bootstrap(**RUN)
    frame = glm.get_prediction(NEW, which=None, row_labels=list("abcd")).summary_frame()
    assert list(frame.index) == list("abcd")
    wls = sm.WLS(Y, FRAME, W).fit().bootstrap(**RUN)
    assert_allclose(wls.get_prediction(NEW, weights=W[:4]).predicted, wls.predict(NEW))
    for options, message in [
        ({"averge": True}, "Did you mean 'average'"),
        ({"agg_weights": W}, "average=True"),
        ({"agg_weights": W[:5], "average": True}, "160 finite numbers"),
        ({"row_labels": ["a"]}, "160 label"),
    ]:
        with pytest.raises(ValueError, match=message):
            glm.get_prediction(**options)


def test_a_missing_exposure_is_named():
    boot = (
        sm.NegativeBinomialP(COUNT**2, FRAME, exposure=W)
        .fit(method="nm", maxiter=2000, disp=0)
        .bootstrap(**RUN)
    )
    with pytest.raises(ValueError, match="needs 'exposure' for the new rows"):
        boot.get_prediction(NEW)
    found = boot.get_prediction(NEW, exposure=W[:4])
    assert_allclose(found.predicted, boot.predict()[:4])


def test_a_truncated_model_labels_the_rows_that_it_kept():
    counts = series(COUNT // 3)
    fit = TruncatedLFPoisson(counts, FRAME).fit(disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="gap"):
        boot = fit.bootstrap(**RUN)
    frame = boot.get_prediction().summary_frame()
    assert list(frame.index) == list(counts.index[counts > 0])


@pytest.mark.filterwarnings("ignore:The InversePower link")
@pytest.mark.parametrize(
    ("make", "width"),
    [(lambda x: sm.GLM(W, x, F.Gamma()), 20), (lambda x: sm.MNLogit(LEVEL, x), 6)],
)
def test_memory_does_not_grow_with_the_regressors(make, width):
    exog = sm.add_constant(np.random.default_rng(0).normal(size=(1000, width)))
    boot = make(exog[: len(W)]).fit(disp=0).bootstrap(**RUN)
    tracemalloc.start()
    try:
        bounds = boot.get_prediction(exog).conf_int()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100 * boot.reps * bounds.size / 2
