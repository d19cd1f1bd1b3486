"""GMM steps under weights and multipliers, against the normal equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.moments.weight_matrix import projections
from tests.models.moment_zoo import MAY_BE_WEAK, QUIET, exponential_fit, iv_data
from tests.support import assert_cov_close, draw_of

pytestmark = MAY_BE_WEAK
Y, X, Z = iv_data(strength=1.0, invalid=0.3)


def linear_fit(instruments=Z, **options):
    return gmm.LinearIVGMM(Y, X, instruments).fit(optim_args=dict(QUIET), **options)


def draw(method):
    span = {"bandwidth" if method in ("kbb", "dwb") else "block_length": 6}
    return draw_of(
        tsb.bootstrap(gmm.IV2SLS(Y, X, Z).fit(), method, reps=3, rng=0, **span)
    )


def solver(slope, spread):
    """Return the map from summed moments to the change in a GMM estimate."""
    weighted = np.linalg.solve(spread, slope).T
    return np.linalg.solve(weighted @ slope, weighted)


def mean_under(weighting, moments):
    return np.average(moments, axis=0, weights=weighting.mean_weights())


@pytest.mark.parametrize("is_centred", [False, True])
@pytest.mark.parametrize("method", ["mbb", "tbb", "kbb", "dwb"])
def test_two_steps_their_j_and_their_covariance(method, is_centred):
    fit, drawn = linear_fit(maxiter=2, wargs={"centered": is_centred}), draw(method)
    law, at = drawn.weighting, fit.model.momcond
    batch = adapt(fit).refitter(law, "full")(drawn, True)
    mean, breads, scores = mean_under(law, at(fit.params)), [], []
    for b, drawn_weights in enumerate(drawn.weights()):
        weights = np.ones(150) if law.wild else drawn_weights
        noise = law.wild * (drawn_weights[:, None] - 1) * (at(fit.params) - mean)
        shares = weights.clip(0)[:, None] / weights.clip(0).mean()
        slope, spread, params = Z.T * weights @ X, Z.T @ (shares * Z), fit.params
        for _ in range(2):
            bread, used = solver(slope, spread), spread
            params = params + bread @ (weights @ (at(params) - mean + noise))
            rows = at(params) - mean + noise
            sums = weights @ rows
            rows = rows - is_centred * (shares * rows).mean()
            spread = rows.T @ (shares * rows)
        assert_allclose(batch.params[b], params, rtol=1e-7)
        j = sums @ np.linalg.solve(used, sums) * (law.scale / weights.mean()) ** 2
        assert batch.extras["j"][b] == pytest.approx(j, rel=1e-6)
        breads.append(bread)
        scores.append(at(params) - mean)
    centred = at(fit.params) - at(fit.params).mean(axis=0)
    meats = drawn.meat(centred, lambda: np.array(scores))
    for cov, bread, meat in zip(batch.cov, breads, meats, strict=True):
        assert_cov_close(cov, bread @ meat @ bread.T, 1e-6)


@pytest.mark.parametrize("method", ["mbb", "kbb", "dwb"])
def test_a_linear_refit_holds_the_weight_matrix_and_the_jacobian(method):
    fit, drawn = linear_fit(maxiter=2), draw(method)
    law, moments = drawn.weighting, fit.model.momcond(fit.params)
    refitter = adapt(fit).refitter(law, "linear")
    refitter.recentre()
    batch, bread = refitter(drawn, False), solver(Z.T @ X, np.linalg.inv(fit.weights))
    expected = 0 if law.mean_weights() is None else law.mean_weights()
    sums = (drawn.weights() - expected) @ moments
    assert_allclose(batch.params, fit.params + sums @ bread.T)
    sums = drawn.weights() @ (moments - mean_under(law, moments))
    left = law.scale * (sums - sums @ bread.T @ X.T @ Z)
    assert_allclose(batch.extras["j"], (left @ fit.weights * left).sum(axis=1) / 150)


@pytest.mark.parametrize(("refit", "count"), [("one-step", 1), (2, 2), (3, 3)])
def test_a_given_number_of_gauss_newton_steps(refit, count):
    fit, drawn = exponential_fit(maxiter=1), draw("cbb")
    at, x, z = fit.model.momcond, fit.model.exog, fit.model.instrument
    batch = adapt(fit).refitter(drawn.weighting, refit)(drawn, True)
    mean = at(fit.params).mean(axis=0)
    for b, rows in enumerate(drawn.rows()):

        def fall(params, rows=rows):
            return (z * np.exp(x @ params)[:, None])[rows, :, None] * x[rows, None]

        params, spread = fit.params, z[rows].T @ z[rows]
        for _ in range(count):
            bread = solver(fall(params).sum(axis=0), spread)
            params = params + bread @ (at(params)[rows] - mean).sum(axis=0)
        assert_allclose(batch.params[b], params, atol=1e-6)
        if count == 1:  # which stays on the tangent
            own = at(fit.params)[rows] - fall(fit.params) @ (params - fit.params)
        else:
            own, bread = at(params)[rows], solver(fall(params).sum(axis=0), spread)
        blocks = (own - mean).reshape(-1, 6, 4).sum(axis=1) @ bread.T
        assert_cov_close(batch.cov[b], blocks.T @ blocks, 1e-4)


def test_an_exactly_identified_fit_is_centred_as_its_weighted_estimate():
    z, drawn = Z[:, :2], draw("mbb")
    fit, law = gmm.IV2SLS(Y, X, z).fit(), drawn.weighting
    model, weighted = adapt(fit), z.T * law.mean_weights()
    refitter = model.refitter(law, "full")
    assert_allclose(refitter.centre(), np.linalg.solve(weighted @ X, weighted @ Y))
    influence = np.linalg.solve(z.T @ X, z.T * fit.resid).T
    assert_cov_close(refitter.covariance(), law.covariance(influence), 1e-9)
    plain = refitter(drawn, True).cov
    to_steps = np.linalg.inv(model.basis)
    refitter.set_floor(to_steps @ to_steps.T)
    for added, w in zip(
        refitter(drawn, True).cov - plain, drawn.weights(), strict=True
    ):
        bread = np.linalg.solve(z.T * w @ X, z.T @ X)
        assert_cov_close(added, bread @ bread.T, 1e-8)
    refitter.recentre()
    assert_allclose(refitter.centre(), fit.params)


@pytest.mark.parametrize("updates", [1, 2, 3])
@pytest.mark.parametrize("is_still", [False, True])
def test_steps_count_as_iterated_if_a_repeated_update_moved_nothing(
    updates, is_still, monkeypatch
):
    model = adapt(linear_fit(maxiter=2))
    previous = np.array([0.9e-4 if is_still else 1.1e-4, 0])
    monkeypatch.setattr(model, "_previous_estimate", lambda: previous)
    monkeypatch.setattr(model, "_count_updates", lambda *_: updates)
    rule, is_iterated = model.read_weight_rule(), is_still and updates > 1
    assert (rule.is_iterated, rule.updates) == (
        is_iterated,
        9 if is_iterated else updates,
    )


def test_iterating_from_a_users_own_weights_is_recognised():
    rule = adapt(
        linear_fit(maxiter=30, inv_weights=np.diag([1.0, 9, 2, 4]))
    ).weight_rule
    assert rule.is_iterated and rule.updates >= 9


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("cov", {"ddof": "k_params"}),
        ("cov", {"ddof": 7, "centered": False}),
        ("hac", {"maxlag": None}),
        ("hac", {"maxlag": 2, "centered": False}),
    ],
)
def test_the_moments_covariance_is_statsmodels_own(method, options):
    fit = linear_fit(maxiter=2, weights_method=method, wargs=options)
    model, rows = adapt(fit), fit.model.momcond(fit.params + 0.3)
    own = model.reweighting()((rows @ model.chart.whitener)[None])[0]
    expected = 150 * fit.model.calc_weightmatrix(rows, method, options)
    assert_cov_close(model.chart.colour.T @ own @ model.chart.colour, expected, 1e-9)


def test_only_the_singular_replicates_of_a_batch_have_no_projection():
    rng = np.random.default_rng(0)
    roots, slopes = rng.normal(size=(5, 3, 3)), rng.normal(size=(5, 3, 2))
    roots[0] *= 1e9
    slopes[1, :, 1], roots[2, 0, 0], roots[3, 1:] = slopes[1, :, 0], np.nan, 0
    maps = projections(roots, slopes)
    assert np.isnan(maps[1:4]).all()
    for b in (0, 4):
        assert_allclose(maps[b], np.linalg.pinv(roots[b] @ slopes[b]) @ roots[b])


@pytest.mark.parametrize(
    "options",
    [
        {"center": True},
        {"debiased": True},
        {"weight_type": "kernel", "bandwidth": 3},
        {"weight_type": "kernel", "bandwidth": 4, "kernel": "parzen"},
    ],
)
def test_the_moments_covariance_is_linearmodels_own(options):
    lm = pytest.importorskip("linearmodels")
    theirs = lm.IVGMM(Y, X[:, :1], X[:, 1:], Z[:, 1:], **options)
    model, errors = adapt(theirs.fit()), Y - X @ [1.3, 0.2]
    own = model.reweighting()((Z * errors[:, None] @ model.chart.whitener)[None])[0]
    expected = 150 * theirs._weight.weight_matrix(X, Z, errors[:, None])
    assert_cov_close(model.chart.colour.T @ own @ model.chart.colour, expected, 1e-9)


@pytest.mark.parametrize("is_smooth", [False, True])
def test_a_quick_gel_refit_is_two_gmm_steps_with_the_induced_kernel(is_smooth):
    options = {"kernel": "truncated", "bandwidth": 2} if is_smooth else {}
    model, drawn = tsb.GEL(Y, X, Z), draw("cbb")
    fit = model.fit(criterion="et", smooth=is_smooth, **options)
    apart = np.abs(np.subtract.outer(*2 * [np.arange(150)]))
    kernel = (1 - apart / (5 if is_smooth else 1)).clip(0)
    moments = model.momcond(fit.params)
    smoothed = (apart <= 2) @ moments / 5**0.5 if is_smooth else moments
    batch = adapt(fit).refitter(drawn.weighting, "one-step")(drawn, False)
    for rows, replicate in zip(drawn.rows(), batch.params, strict=True):
        params, spread = fit.params, smoothed.T * fit.implied_probs @ smoothed
        own = moments[rows] - moments.mean(axis=0)
        for _ in range(2):
            params = params + solver(Z[rows].T @ X[rows], spread) @ own.sum(axis=0)
            own = model.momcond(params)[rows] - moments.mean(axis=0)
            spread = own.T @ kernel @ own
        assert_allclose(replicate, params, rtol=1e-7)
