import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from tests.models.moment_zoo import MAY_BE_WEAK, exponential_fit, iv_data
from tests.support import ar1, macro, ols_fit

pytestmark = MAY_BE_WEAK

RUN = {"reps": 199, "rng": 0}


@pytest.fixture(scope="module")
def boot():
    return smf.ols("cons ~ gdp + dpi", macro()).fit().bootstrap("fmb", **RUN)


def cloud(boot, size, spread):
    noise = np.random.default_rng(0).standard_normal((size, len(boot.params)))
    return (
        np.asarray(boot.params)
        + spread * noise @ np.linalg.cholesky(boot.cov_params()).T
    )


@pytest.mark.parametrize("approx", ["exact", "cubic", "quadratic"])
def test_linear_moments_with_a_fixed_omega_give_the_wald_ellipse(approx):
    boot = ols_fit().bootstrap("fmb", omega="estimate", **RUN)
    theta = cloud(boot, 1, 2)[0]
    for chosen in ([0, 1, 2], [2, 0]):
        region = boot.conf_region(0.05, approx, chosen)
        wald = boot.wald_test((np.eye(3)[chosen], theta[chosen]))
        assert region.statistic(theta[chosen]) == pytest.approx(
            wald.statistic, rel=1e-5
        )
        assert region.critical_value == pytest.approx(wald.critical_value())
    assert region.summary().endswith("bounded, in one piece.") and region.is_bounded


def test_each_order_of_the_expansion_is_nearer():
    boot = exponential_fit(maxiter=2).bootstrap("fmb", **RUN)
    exact, cubic, quadratic = (
        boot.conf_region(approx=a).statistic(cloud(boot, 30, 0.3))
        for a in ("exact", "cubic", "quadratic")
    )
    assert np.median(abs(cubic - exact)) < 0.5 * np.median(abs(quadratic - exact))
    region = boot.conf_region(approx="cubic")
    # Left alone, a cubic would fall below its local minimum far out.
    bowl = boot.conf_region(approx="quadratic").statistic
    lowest = optimize.minimize(bowl, np.asarray(boot.params), method="Nelder-Mead").fun
    assert (region.statistic(cloud(boot, 30, 100)) > 0.99 * lowest).all()


def test_a_subset_with_reweighted_moments_is_near_its_wald_form():
    boot = exponential_fit(maxiter=2).bootstrap("fmb", **RUN)
    theta = cloud(boot, 1, 0.1)[0]
    wald = boot.wald_test((np.eye(2), theta)).statistic
    region = boot.conf_region(kind="marginal")
    assert region.statistic(theta) == pytest.approx(wald, rel=0.15)


def test_points_can_be_labelled_and_pvalues_agree(boot):
    region = boot.conf_region(0.1, params=["dpi", "gdp"])
    points = pd.DataFrame(cloud(boot, 40, 2), columns=boot.params.index)
    inside = region.contains(points)
    assert 0 < inside.sum() < 40 and ((region.pvalue(points) > 0.1) == inside).all()
    first = points.iloc[0]
    assert region.statistic(dict(first)) == region.statistic(
        [first["dpi"], first["gdp"]]
    )
    assert region.contains(boot.params) is True and boot.params in region
    profile, cut = (
        boot.conf_region(params=["dpi", "gdp"], kind=k).statistic(points)
        for k in ("profile", "slice")
    )
    assert (profile <= cut + 1e-6).all() and (profile < cut).any()


@pytest.mark.parametrize("width", [1, 2])
def test_two_roots_give_two_pieces(width):
    # One ray finds a far piece; in a plane it must not fit between two rays.
    x = ar1(np.random.default_rng(0), 0.3, 200 if width == 1 else 100, width)
    x = (x - x.mean(axis=0)) / x.std(axis=0)

    def moments(params, x):
        return x + 1 - np.append(params[0] ** 2, params[1:])

    boot = tsb.GEL.from_moments(moments, x).fit(np.ones(width)).bootstrap("fmb", **RUN)
    region = boot.conf_region()
    assert region.n_pieces == 2 and region.is_bounded and "2 pieces" in region.summary()
    if width == 1:
        np.testing.assert_allclose(
            region.intervals, -region.intervals[::-1, ::-1], 1e-3
        )


def test_a_curved_region_is_one_piece():
    x = ar1(np.random.default_rng(0), 0.3, 200, 2)
    model = tsb.GEL.from_moments(lambda p, x: x - [p[0], p[1] - 12 * p[0] ** 2], x)
    assert model.fit([0, 0]).bootstrap("fmb", **RUN).conf_region().n_pieces == 1


@pytest.mark.filterwarnings("ignore:The instruments are weak")
def test_weak_instruments_give_unbounded_regions_and_wrong_models_empty_ones():
    weak = (
        gmm.IV2SLS(*iv_data(instruments=1, strength=0.0)).fit().bootstrap("fmb", **RUN)
    )
    assert not weak.conf_region().is_bounded
    assert np.isinf(weak.conf_region(params=1).intervals[[0, -1], [0, 1]]).all()
    wrong = gmm.IV2SLS(*iv_data(400, invalid=1.0)).fit().bootstrap("fmb", **RUN)
    region = wrong.conf_region()
    assert region.is_empty and not region.contains(wrong.params)
    assert "empty" in region.plot().axes[0].get_title()


def test_the_plot_outlines_the_region(boot):
    region = boot.conf_region(params=["gdp", "dpi"])
    (axes,) = region.plot().axes
    outline = axes.collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(region.statistic(outline), region.critical_value, 0.01)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("gdp", "dpi")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.conf_region(approx="cubik"), "Did you mean 'cubic'"),
        (lambda b: b.conf_region(95), "between 0 and 1"),
        (lambda b: b.conf_region(params="gnp"), "The names are"),
        (lambda b: b.conf_region(params=[1, "gdp"]), "none twice"),
        (lambda b: b.conf_region(params=7), "Expected names"),
        (lambda b: b.conf_region(params="gdp + dpi", kind="slice"), "whole parameters"),
        (lambda b: b.conf_region().contains([1, 2]), "3 finite number"),
        (lambda b: b.conf_region().contains({"a": 1}), "must be labelled"),
        (lambda b: b.conf_region().plot(), "two free parameters"),
        (lambda b: b.conf_region().intervals, "union of intervals"),
    ],
)
def test_bad_requests_are_named(boot, call, message):
    with pytest.raises(ValueError, match=message):
        call(boot)


def test_a_profile_slides_along_the_edge_of_the_parameter_space():
    x = ar1(np.random.default_rng(0), 0.3, 200, 3) @ np.triu(np.ones((3, 3)))
    x += [0, 0.02, 0] - x.mean(axis=0)

    def moments(params, x):
        return x - params if params[1] >= 0 else np.full(x.shape, np.nan)

    fit = tsb.GEL.from_moments(moments, x).fit([0, 0.1, 0])
    boot = fit.bootstrap("fmb", bandwidth=3, **RUN)
    value, whole = -2 * fit.bse[0], boot.conf_region()
    # Rounding would put some points of the very edge outside.
    on_edge = whole.statistic([[value, 1e-9, v] for v in np.linspace(-0.5, 0.5, 201)])
    profile = boot.conf_region(params=0, kind="profile").statistic(value)
    assert profile == pytest.approx(on_edge.min(), rel=0.003)
