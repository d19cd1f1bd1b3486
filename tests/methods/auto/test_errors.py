"""Under auto, every printed error agrees with the test beside it."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import statsmodels_tsboot as tsb
from tests.released.snapshot import FITS
from tests.support import ar1

Z = stats.norm.isf(0.025)
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")


def assert_agree(bounds, estimate, error, names=()):
    estimate, error = np.ravel(estimate), np.ravel(error)
    expected = np.column_stack([estimate - Z * error, estimate + Z * error])
    is_root = [str(name).startswith(("ar.L", "ma.L")) for name in names]
    expected[np.flatnonzero(is_root)] = expected[np.flatnonzero(is_root)].clip(-1, 1)
    np.testing.assert_allclose(bounds, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", FITS)
def test_errors_give_the_default_interval(name, tmp_path):
    boot = tsb.bootstrap(FITS[name](), reps=99, rng=0)
    boot.save(tmp_path / "boot")
    squared = boot.transform(lambda params: np.ravel(params)[:2] ** 2)
    for results in (boot, tsb.load(tmp_path / "boot"), squared):
        table = results.summary_frame()
        assert_agree(
            table[["ci_lower", "ci_upper"]],
            table["coef"],
            table["std_err"],
            table.index,
        )
        assert_agree(
            results.conf_int(interval="normal"),
            results.params,
            results.bse,
            table.index,
        )
        assert ((table["t"].abs() > Z) == (table["pvalue"] <= 0.05)).all()
        cov, replicates = (
            np.asarray(results.cov_params()),
            np.asarray(results.replicates),
        )
        errors = np.ravel(results.bse)
        np.testing.assert_allclose(
            cov / errors / errors[:, None], np.corrcoef(replicates.T)
        )
        np.testing.assert_allclose(np.ravel(results.spread), replicates.std(0, ddof=1))
    test = boot.t_test(np.ones(np.size(boot.params)))
    assert_agree(test.conf_int(), test.effect, test.sd)


def test_named_methods_and_tiny_runs_keep_the_plain_spread(fit):
    for boot in (fit.bootstrap("cbb", rng=0), fit.bootstrap(reps=9, rng=0)):
        assert boot.bse.equals(boot.spread)


def test_joint_tests_are_the_same_after_loading(fit, tmp_path):
    boot = fit.bootstrap(rng=0)
    boot.save(tmp_path / "boot")
    tests = [
        b.wald_test("gdp = 0.4, dpi = 0.2") for b in (boot, tsb.load(tmp_path / "boot"))
    ]
    assert repr(tests[0]) == repr(tests[1])


def test_a_joint_test_of_many_restrictions_keeps_its_power():
    rng, found = np.random.default_rng(0), []
    for seed in range(20):
        fit = sm.OLS(
            rng.normal(size=240), sm.add_constant(rng.normal(size=(240, 20)))
        ).fit()
        boot, rows = fit.bootstrap(reps=99, rng=seed), np.eye(21)[1:]
        hypotheses = rows, (rows, np.full(20, 0.1))  # the F test has power 99% here
        found.append([boot.wald_test(h).pvalue <= 0.05 for h in hypotheses])
    size, power = np.sum(found, axis=0)
    assert size <= 3 and power >= 16


def test_a_mean_is_the_same_however_it_is_written():
    series = ar1(np.random.default_rng(0), 0.8, 200)
    named, other = (
        tsb.bootstrap_statistic(series, f, rng=0)
        for f in (np.mean, lambda x: x.sum() / 200)
    )
    np.testing.assert_allclose(named.conf_int(), other.conf_int(), rtol=1e-5)


@pytest.mark.parametrize(
    ("func", "interval"),
    [(lambda x: x.mean() / x.std(), "symmetric-t"), (np.median, "symmetric"),
     (lambda x: float(x.mean() > 0), "symmetric")],
)  # fmt: skip
def test_only_smooth_statistics_are_studentized(func, interval):
    series = ar1(np.random.default_rng(0), 0.5, 200)
    assert tsb.bootstrap_statistic(series, func, reps=99, rng=0).interval == interval


def test_a_smooth_statistic_keeps_its_own_values_as_replicates(macro):
    def statistics(frame):
        return frame.corr().to_numpy() * [[frame["infl"].var()], [1.0]]

    data = macro[["infl", "unemp"]]
    boot = tsb.bootstrap_statistic(data, statistics, reps=99, rng=0)
    length = boot.method.block_length
    blocks = tsb.bootstrap_statistic(
        data, statistics, "cbb", block_length=length, reps=99, rng=0
    )
    assert boot.interval == "symmetric-t" and boot.replicates.equals(blocks.replicates)
    assert (boot.bse / blocks.bse).iloc[:3].between(0.9, 3).all()


@pytest.mark.parametrize("name", ["ols", "logit"])
def test_predictions_and_wald_tests_agree_with_the_errors(name):
    boot = tsb.bootstrap(FITS[name](), reps=199, rng=0)
    prediction = boot.get_prediction()
    np.testing.assert_allclose(
        np.ptp(prediction.conf_int(), axis=1), 2 * Z * prediction.se
    )
    tvalues, pvalues = prediction.t_test(np.median(prediction.predicted))
    np.testing.assert_array_equal(np.abs(tvalues) > Z, pvalues <= 0.05)
    assert boot.wald_test("gdp = 0").statistic == pytest.approx(
        boot.tvalues["gdp"] ** 2
    )
    assert boot.wald_test(np.eye(2)).critical_value() == pytest.approx(
        stats.chi2.isf(0.05, 2)
    )
