"""Fits of linearmodels, against its own refits and its own Driscoll-Kraay errors."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

import statsmodels_tsboot as tsb
from tests.models.panels import resamples, simulated
from tests.support import assert_cov_close

lm = pytest.importorskip("linearmodels")
munnell = pytest.importorskip("linearmodels.datasets.munnell")

DATA, RAGGED = simulated(), simulated(kept=0.7)
RUN = {"reps": 3, "rng": 0, "block_length": 4}


def panel(data, terms, kind=lm.PanelOLS, weighted=True, **options):
    data = data.set_index(["unit", "t"]).sort_index()
    weights = data["w"] if weighted else None
    return kind.from_formula(f"y ~ {terms}", data, weights=weights).fit(**options)


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")  # 17 years
@pytest.mark.parametrize("kept", [1.0, 0.8])
@pytest.mark.parametrize(
    "terms",
    [
        "1",
        "1 + EntityEffects",
        "TimeEffects",
        "1 + EntityEffects + TimeEffects",
        "other",
    ],
)
def test_cov_hac_is_that_of_linearmodels(terms, kept):
    data = munnell.load().astype({"STATE": str}).sample(frac=kept, random_state=0)
    data = data.set_index(["STATE", "YR"]).sort_index()
    options = {"weights": data["EMP"]}
    if terms == "other":
        terms, options = "EntityEffects", {"other_effects": data["UNEMP"] // 2}
    kind = lm.PooledOLS if terms == "1" else lm.PanelOLS
    formula = f"np.log(GSP) ~ {terms} + np.log(PC) + UNEMP"
    fit = kind.from_formula(formula, data, **options).fit(
        cov_type="kernel",
        bandwidth=3,
        debiased=False,
        **({} if terms == "1" else {"auto_df": False, "count_effects": False}),
    )
    assert_cov_close(tsb.cov_hac(fit, "bartlett", 4), fit.cov, 1e-6)


@pytest.mark.parametrize(
    ("data", "terms", "options"),
    [
        (RAGGED, "1 + x + z", {"kind": lm.PooledOLS}),
        (RAGGED, "x + z + EntityEffects", {}),
        (DATA, "1 + x + z + EntityEffects", {"weighted": False}),
        (RAGGED, "x + z + TimeEffects", {}),
        (DATA, "x + z + EntityEffects + TimeEffects", {"weighted": False}),
    ],
)
def test_replicates_and_their_errors_are_refits_on_whole_periods(data, terms, options):
    boot = tsb.bootstrap(panel(data, terms, **options), "cbb", **RUN)
    covs = boot._distribution.source.batch.cov
    for j, rows in enumerate(resamples(boot, data)):
        blocks = rows.set_index(["unit", "t"], drop=False).sort_index()["t"] // 4
        robust = {"cov_type": "clustered", "clusters": blocks, "debiased": False}
        if "Effects" in terms:
            robust |= {"auto_df": False, "count_effects": False}
        fit = panel(rows, terms, **options, **robust)
        np.testing.assert_allclose(boot.replicates.iloc[j], fit.params, rtol=1e-8)
        assert_cov_close(covs[j], fit.cov, 1e-8)


def test_effects_and_dummies_give_the_same_replicates():
    within = tsb.bootstrap(
        panel(RAGGED, "x + EntityEffects", weighted=False), "mbb", rng=0
    )
    dummies = smf.ols("y ~ x + C(unit)", RAGGED).fit().bootstrap("mbb", rng=0, time="t")
    np.testing.assert_allclose(within.conf_int().loc["x"], dummies.conf_int().loc["x"])


def test_the_constant_beside_period_effects_has_the_error_of_a_mean():
    data = simulated(20, 400)
    data["y"] = np.random.default_rng(0).normal(size=len(data))
    fit = panel(data, "1 + x + TimeEffects", weighted=False)
    boot = tsb.bootstrap(fit, "iid", rng=0)
    assert boot.bse["Intercept"] == pytest.approx(len(data) ** -0.5, rel=0.15)


@pytest.mark.parametrize(
    ("kind", "options", "action"),
    [
        (lm.IV2SLS, {}, "two-stage"),
        (lm.IVGMM, {}, "2 GMM steps"),
        (lm.IVGMM, {"center": True}, "2 GMM steps"),
        (lm.IVGMM, {"weight_type": "kernel", "bandwidth": 3}, r"\(3 lags\)"),
    ],
)
@pytest.mark.parametrize("is_panel", [False, True])
def test_instrumented_fits(kind, options, action, is_panel):
    data = RAGGED if is_panel else simulated(1, 150).sort_values("t")
    model = kind.from_formula("y ~ 1 + [x ~ z + v]", data, weights=data["w"], **options)
    fit, time = model.fit(), data["t"]
    boot = tsb.bootstrap(fit, "cbb", reps=99, rng=0, time=time)
    np.testing.assert_allclose(boot.params, fit.params)
    assert boot.params.index.equals(fit.params.index)
    assert boot.summary().title.startswith(kind.__name__)
    assert action.replace("\\", "") in " ".join(boot.summary().notes)
    if kind is lm.IVGMM:
        assert boot.j_test().statistic == pytest.approx(fit.j_stat.stat)
    else:
        fit = model.fit(cov_type="clustered", clusters=time)
        assert_cov_close(tsb.cov_hac(fit, "bartlett", 1, time=time), fit.cov, 1e-8)


def test_other_estimators_are_refused():
    with pytest.raises(tsb.UnsupportedError, match="RandomEffects is not supported"):
        tsb.bootstrap(panel(DATA, "1 + x", lm.RandomEffects))
