"""Sets that follow every piece, as weak instruments need."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression.gmm import IV2SLS

import statsmodels_tsboot as tsb
from tests.support import ar1

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")


def weak_fit(rng, instruments, strength):
    z, (u, v) = ar1(rng, 0.3, 150, instruments), ar1(rng, 0.3, 150, 2).T
    x = strength * z.sum(axis=1) + 0.9 * u + 0.4 * v
    return IV2SLS(x + u, sm.add_constant(x), sm.add_constant(z)).fit()


@pytest.mark.parametrize("instruments", [1, 3])
def test_bounds_and_pieces_hold_exactly_what_the_region_accepts(instruments):
    rng, grid = np.random.default_rng(0), 1 + np.tan(np.linspace(-1.56, 1.56, 101))
    counts = []
    for _ in range(12):
        fit = weak_fit(rng, instruments, 0.08)
        boot = fit.bootstrap("fmb", interval="profile", reps=199, rng=rng)
        region = boot.conf_region(params=1, kind="profile")
        pieces, (low, high) = region.intervals, boot.conf_int()[1]
        is_near_edge = np.isclose(grid[:, None], pieces.ravel(), 0.02, 0.02).any(axis=1)
        points = grid[~is_near_edge]
        accepted = region.contains(points[:, None])
        listed = [any(a <= point <= b for a, b in pieces) for point in points]
        assert accepted.tolist() == listed
        assert ((low <= points) & (points <= high))[accepted].all()
        counts.append(len(pieces))
    assert max(counts) > 1


@pytest.mark.parametrize("instruments", [1, 3])
def test_the_profile_covers_without_any_relevance(instruments):
    rng, hits = np.random.default_rng(0), []
    for _ in range(40):
        boot = weak_fit(rng, instruments, 0.0).bootstrap("fmb", reps=99, rng=rng)
        low, high = boot.conf_int(interval="profile")[1]
        hits.append(low <= 1 <= high)
    assert np.mean(hits) >= 0.9


def test_the_summary_shows_the_valid_set_only_beside_the_warning():
    rng = np.random.default_rng(0)
    weak, strong = (
        " ".join(
            str(tsb.bootstrap(weak_fit(rng, 3, c), reps=199, rng=0).summary()).split()
        )
        for c in (0.0, 1.0)
    )
    assert "95% set for x1 that holds however weak" in weak
    assert "weak" not in strong


@pytest.mark.parametrize("interval", ["profile", "slice"])
def test_a_well_identified_likelihood_keeps_its_own_piece(interval):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    fit = sm.Poisson(rng.poisson(np.exp(1 + x / 2)), sm.add_constant(x)).fit(disp=0)
    boot = fit.bootstrap("fmb", interval=interval, reps=199, rng=0)
    assert np.ptp(boot.conf_int()[1]) < 12 * fit.bse[1]


def test_a_function_with_a_distant_pole_keeps_the_profile():
    fit = weak_fit(np.random.default_rng(0), 1, 3.0)
    boot = fit.bootstrap("fmb", interval="profile", reps=199, rng=0)
    inverse = boot.transform(lambda params: 1 / params[1]).conf_int()[0]
    np.testing.assert_allclose(inverse, 1 / boot.conf_int()[1, ::-1], 1e-3)


def test_a_function_does_not_show_its_arguments_set():
    boot = weak_fit(np.random.default_rng(0), 3, 0.0).bootstrap(reps=199, rng=0)
    scaled = boot.transform(lambda params: 100 * params, ["const", "x1"])
    assert "set for" not in " ".join(str(scaled.summary()).split())


@pytest.mark.parametrize("seed", [13, 23, 47])
def test_a_statistic_that_falls_without_end_gives_proper_pieces(seed):
    fit = weak_fit(np.random.RandomState(seed), 3, 0.0)
    boot = fit.bootstrap("fmb", interval="profile", reps=199, rng=0)
    region = boot.conf_region(params=1, kind="profile")
    low, high = region.intervals.T
    assert (low < high).all()
    assert (low[0], high[-1]) == (-np.inf, np.inf)
    assert region.contains(np.array([[-1e3], [1e3]])).all()
