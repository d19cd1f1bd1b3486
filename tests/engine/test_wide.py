"""A wide model keeps only variances, and repeats its run for anything more."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine import run

NOISE = np.random.default_rng(0).standard_normal((404, 25))
SEASONAL = NOISE[4:, :3] + NOISE[:-4, :3]
COINTEGRATED = NOISE[:, [0, 1, 1]].cumsum(axis=0) + NOISE[:, 2:5]
OLS = sm.OLS(NOISE[:, 0], NOISE[:, 1:]).fit()
VAR, WRONG_VAR = (sm.tsa.VAR(data).fit(2) for data in (NOISE[:, :3], SEASONAL))
CASES = [
    *((OLS, name) for name in ("auto", "mbb", "kbb", "dwb", "subsampling", "sieve")),
    *((VAR, name) for name in ("auto", "mbb", "kbb", "residual", "sieve")),
    (WRONG_VAR, "auto"),
    (sm.tsa.VECM(COINTEGRATED, k_ar_diff=2).fit(), "auto"),
]


def both(fit, method, monkeypatch, **options):
    whole = tsb.bootstrap(fit, method, reps=99, rng=1, **options)
    monkeypatch.setattr(run, "_KEPT_ENTRIES", 0)
    return whole, tsb.bootstrap(fit, method, reps=99, rng=1, **options)


@pytest.mark.parametrize(("fit", "method"), CASES)
def test_variances_alone_change_no_result(fit, method, monkeypatch):
    whole, lazy = both(fit, method, monkeypatch)
    lazy.summary()
    width = np.size(whole.params)
    single = -3 * np.eye(width)[:2]
    assert_allclose(lazy.t_test(single).conf_int(), whole.t_test(single).conf_int())
    source = lazy._distribution.source
    assert (source.further or source).batch.cov.shape == (99, width)
    assert_allclose(lazy.conf_int(), whole.conf_int(), atol=1e-12)
    matrix = np.eye(width)[:3]
    assert lazy.wald_test(matrix).pvalue == whole.wald_test(matrix).pvalue
    sums = np.ones((1, width))
    assert_allclose(lazy.t_test(sums).conf_int(), whole.t_test(sums).conf_int())


def test_studentizing_later_keeps_variances_too(monkeypatch):
    whole, lazy = both(OLS, "auto", monkeypatch, interval="percentile")
    assert_allclose(lazy.conf_int(interval="t"), whole.conf_int(interval="t"))
    assert lazy._distribution.source.marginal_pivots[0].replicate_covs.ndim == 2


@pytest.mark.skipif(not hasattr(sm.tsa, "LocalProjections"), reason="statsmodels 0.14")
def test_projections_need_covariances_only_for_cumulative_bands(monkeypatch):
    fit = sm.tsa.LocalProjections(NOISE[:, :3], horizons=4).fit()
    whole, lazy = both(fit, "auto", monkeypatch)
    for cumulative, ndim in (False, 2), (True, 3):
        bands = (b.irf(cumulative=cumulative).conf_int() for b in (lazy, whole))
        assert_allclose(*bands, atol=1e-12)
        assert lazy._distribution.source.batch.cov.ndim == ndim


def test_predictions_at_one_regressor_and_at_several(monkeypatch):
    whole, lazy = both(OLS, "auto", monkeypatch)
    for exog in 2 * np.eye(24)[:3], NOISE[:3, 1:]:
        assert_allclose(*(b.get_prediction(exog).conf_int() for b in (lazy, whole)))


def test_a_saved_file_has_the_whole_covariances(monkeypatch, tmp_path):
    sources = []
    for boot in both(VAR, "auto", monkeypatch):
        boot.save(tmp_path / "boot.tsboot")
        sources.append(tsb.load(tmp_path / "boot.tsboot")._distribution.source)
    whole, lazy = sources
    for ours, theirs in zip(lazy.pivots, whole.pivots, strict=True):
        assert_allclose(ours.replicate_covs, theirs.replicate_covs, atol=1e-15)
    assert lazy.batch.extras.keys() == whole.batch.extras.keys()
    for key, values in whole.batch.extras.items():
        assert_allclose(lazy.batch.extras[key], values, atol=1e-15)


def huge(fit, method, monkeypatch):
    monkeypatch.setattr(run, "_HUGE_ENTRIES", 0)
    return both(fit, method, monkeypatch)


@pytest.mark.parametrize(("fit", "method"), [*CASES, (OLS, "block-block")])
def test_a_test_of_a_huge_model_needs_only_its_own_covariances(
    fit, method, monkeypatch
):
    whole, lazy = huge(fit, method, monkeypatch)
    matrix = np.random.default_rng(0).normal(size=(2, np.size(whole.params)))

    def numbers(boot):
        product = boot.transform(lambda p: np.prod(np.ravel(p)[:2]))
        tests = boot.wald_test(matrix), boot.t_test(matrix)
        return [*tests[0], *tests[1].conf_int().ravel(), *product.conf_int()[0]]

    assert_allclose(numbers(lazy), numbers(whole), 1e-6)
    assert ("pivots" in vars(lazy._distribution.source)) == (method == "block-block")


def test_a_null_is_imposed_on_a_huge_model_alike(monkeypatch):
    matrix = np.eye(VAR.params.size)[3:5]
    tests = [
        b.wald_test(matrix, impose_null=True) for b in huge(VAR, "auto", monkeypatch)
    ]
    assert_allclose(*map(list, tests))


def test_a_huge_models_file_says_how_to_save_for_a_joint_test(monkeypatch, tmp_path):
    (whole, lazy), path = huge(VAR, "auto", monkeypatch), tmp_path / "boot"
    matrix, sizes = np.eye(VAR.params.size)[:2], []
    for is_whole in (False, True):
        lazy.save(path, whole=is_whole)
        loaded = tsb.load(path)
        sizes.append(path.stat().st_size)
        assert_allclose(loaded.conf_int(), whole.conf_int(), atol=1e-12)
        assert loaded.wald_test(matrix[0]).pvalue == whole.wald_test(matrix[0]).pvalue
        if not is_whole:
            with pytest.raises(tsb.UnsupportedError, match=r"save\(path, whole=True\)"):
                loaded.wald_test(matrix)
    assert loaded.wald_test(matrix).pvalue == whole.wald_test(matrix).pvalue
    assert sizes[0] < sizes[1] / 3


def test_a_function_of_a_huge_model_is_saved_with_its_own_covariances(
    monkeypatch, tmp_path
):
    whole, lazy = (
        boot.transform(lambda p: [p[1, 0] * p[2, 0], p[1, 0]])
        for boot in huge(VAR, "auto", monkeypatch)
    )
    lazy.save(tmp_path / "boot")
    loaded = tsb.load(tmp_path / "boot")
    assert_allclose(loaded.conf_int(), whole.conf_int(), 1e-6)
    assert_allclose(*(list(b.wald_test(np.eye(2))) for b in (loaded, whole)), 1e-6)


@pytest.mark.parametrize("method", ["auto", "fmb"])
def test_a_small_file_serves_single_parameters_and_survives_saving_again(
    method, monkeypatch, tmp_path
):
    monkeypatch.setattr(run, "_FEW_PARAMETERS", 0)
    fit = sm.OLS(NOISE[:100, 0], NOISE[:100, 1:5]).fit()
    (whole, lazy), path = huge(fit, method, monkeypatch), tmp_path / "boot"
    lazy.save(path)
    with pytest.raises(tsb.UnsupportedError, match="file without"):
        tsb.load(path).save(path, whole=True)
    tsb.load(path).save(path)
    loaded = tsb.load(path)
    assert_allclose(loaded.summary_frame(), whole.summary_frame(), 1e-6)
    assert_allclose(
        *(b.transform(lambda p: np.exp(p[3])).conf_int() for b in (loaded, whole)), 1e-6
    )


def test_dependent_restrictions_keep_a_parameter_with_small_units(monkeypatch):
    fit = sm.OLS(NOISE[:, 0], NOISE[:, 1:] * np.r_[1e11, np.ones(23)]).fit()
    matrix = np.pad([[1, 0], [0, 1], [1, 1]], ((0, 0), (0, 22)))
    assert_allclose(
        *(b.t_test(matrix).conf_int() for b in huge(fit, "auto", monkeypatch)), 1e-6
    )
