import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine import batches
from tests.support import draw_of, ols_fit, regression_data

METHODS = ["auto", "mbb", "sb", "kbb", "wbdd", "dwb", "block-wild"]


@pytest.mark.parametrize("method", METHODS)
def test_batch_size_and_reps_change_no_replicate(method, monkeypatch):
    fit = ols_fit()
    whole = fit.bootstrap(method, reps=300, rng=5)
    np.testing.assert_allclose(
        fit.bootstrap(method, reps=40, rng=5).replicates, whole.replicates[:40]
    )
    monkeypatch.setattr(batches, "batch_size", lambda cost, nobs: 37)
    split = fit.bootstrap(method, reps=300, rng=5)
    np.testing.assert_allclose(split.replicates, whole.replicates)
    np.testing.assert_allclose(split.conf_int(), whole.conf_int())


def test_workers_change_no_replicate(fit):
    serial, parallel = (fit.bootstrap("kbb", rng=0, n_jobs=n) for n in (1, 2))
    np.testing.assert_allclose(parallel.replicates, serial.replicates)


@pytest.mark.parametrize(
    "rng",
    [
        None,
        3,
        np.random.default_rng(3),
        np.random.SeedSequence([1, 2]),
        np.random.RandomState(3),
    ],
)
def test_seed_and_method_repeat_any_run(rng, fit):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    boot = fit.bootstrap(rng=rng, reps=99)
    again = fit.bootstrap(boot.method, rng=boot.seed, reps=99)
    assert again.conf_int().equals(boot.conf_int())
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_generator_is_used_as_in_scipy(fit):
    generator = np.random.Generator(np.random.PCG64(3))
    first, second = (fit.bootstrap(rng=generator, reps=9).replicates for _ in range(2))
    assert first.equals(fit.bootstrap(rng=3, reps=9).replicates)
    assert not first.equals(second)


def test_impossible_request_is_refused_with_its_size(fit):
    with pytest.raises(MemoryError, match=r"needs about [\d,.]+ GB"):
        fit.bootstrap(reps=10**10)


def test_progress_bar_only_when_asked_or_slow(fit, capsys, monkeypatch):
    fit.bootstrap(rng=0)
    assert capsys.readouterr().err == ""
    fit.bootstrap(rng=0, progress=True)
    assert "999/999" in capsys.readouterr().err
    monkeypatch.setattr(batches, "_QUIET_SECONDS", 0.0)
    monkeypatch.setattr(batches, "batch_size", lambda cost, nobs: 100)
    fit.bootstrap(rng=0, progress=False)
    assert capsys.readouterr().err == ""
    fit.bootstrap(rng=0)
    assert "999/999" in capsys.readouterr().err


def rare_dummy_fit():
    endog, exog = regression_data(200)
    return sm.OLS(
        endog, np.column_stack([exog, np.isin(range(200), [20, 90, 150])])
    ).fit()


def nearly_separated_fit():
    regressor = np.random.default_rng(0).permutation(np.linspace(-2, 2, 40))
    outcome = (regressor > 0) ^ (np.abs(np.abs(regressor) - 0.15) < 0.02)
    return sm.Logit(outcome, sm.add_constant(regressor)).fit(disp=0)


@pytest.mark.parametrize("make", [rare_dummy_fit, nearly_separated_fit])
def test_failed_replicates_are_counted_and_auto_avoids_them(make):
    fit = make()
    with pytest.warns(tsb.BootstrapWarning, match="replicates failed.*'wbdd'"):
        boot = fit.bootstrap("cbb", block_length=4, rng=0)
    failed = np.isnan(boot.replicates).all(axis=1)
    assert boot.n_failed == failed.sum() > 10
    np.testing.assert_allclose(boot.bse, boot.replicates[~failed].std(axis=0, ddof=1))
    assert f"Failed replicates: {boot.n_failed}" in " ".join(
        str(boot.summary()).split()
    )
    automatic = fit.bootstrap(rng=0)
    assert automatic.n_failed == 0 and np.isfinite(automatic.conf_int()).all()


def test_exactly_the_resamples_without_the_dummy_fail():
    fit = rare_dummy_fit()
    with pytest.warns(tsb.BootstrapWarning, match="singular"):
        boot = fit.bootstrap("mbb", block_length=5, rng=0)
    is_lost = draw_of(boot).weights() @ fit.model.exog[:, -1] == 0
    assert (np.isnan(boot.replicates[:, 0]) == is_lost).all()
