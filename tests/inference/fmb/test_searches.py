"""The searches behind FMB intervals and regions, on statistics of known shape."""

from types import SimpleNamespace

import numpy as np
import pytest

from statsmodels_tsboot.inference.fmb.curves import (
    EDGE,
    EXCEEDED,
    FAILED,
    OPEN,
    StatisticCurve,
    tabulate,
)
from statsmodels_tsboot.inference.fmb.level_sets import explore
from statsmodels_tsboot.inference.fmb.profile import Values, _broyden
from statsmodels_tsboot.inference.fmb.surfaces import Exact, Taylor


def sections_of(statistic, width=1, kind="marginal"):
    """Stand in for a model whose estimate is 10 and whose standard error is 2."""
    return SimpleNamespace(
        kind=kind,
        widths=(width, 0),
        origin=np.array([[10.0]]),
        scale=np.array([[[2.0]]]),
        moments=SimpleNamespace(
            is_smooth=True, may_be_weak=False, model=SimpleNamespace(restore=list)
        ),
        holding_others=lambda moves, which: moves[:, :0],
        evaluate=lambda points, *_: Values(statistic(points), points[:, :0]),
    )


def curve_of(statistic, kind="marginal"):
    sections = sections_of(lambda points: statistic(points[:, 0]), kind=kind)
    return tabulate(sections, np.array([[-3.0], [1.0]]))[0]


def squares(points):
    return (points**2).sum(axis=1)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_the_boundary_of_an_ellipsoid_is_found_all_round(width):
    axes = np.array([1.0, 3.0, 0.5, 20.0])[:width]
    shape = explore(lambda p: squares(p / axes), width, 4.0, 0.02)
    assert (shape.n_pieces, shape.touches_boundary, shape.failures) == (1, False, 0)
    assert not len(shape.open_ends)
    np.testing.assert_allclose(squares(shape.boundary / axes), 4, rtol=2e-4)
    np.testing.assert_allclose(shape.boundary.max(axis=0), 2 * axes, rtol=1e-4)
    np.testing.assert_allclose(shape.boundary.min(axis=0), -2 * axes, rtol=1e-4)
    assert (
        len(np.unique(np.sign(shape.boundary[shape.boundary.all(1)]), axis=0))
        == 2**width
    )


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize(("distance", "pieces"), [(3.8, 1), (4.6, 2), (170, 2)])
def test_two_balls_are_two_pieces_unless_they_overlap(width, distance, pieces):
    other = distance * np.eye(width)[0]
    shape = explore(
        lambda p: np.minimum(squares(p), squares(p - other)), width, 4, 0.02
    )
    assert shape.n_pieces == pieces
    assert shape.boundary[:, 0].max() == pytest.approx(distance + 2, abs=0.01)


def test_a_narrow_opening_between_the_rays_is_found():
    def cone(points):
        across = points @ [np.sin(0.06), -np.cos(0.06)]
        return across**2 / (1 + 1e-5 * squares(points))

    shape = explore(cone, 2, 4.0, 0.02)
    assert len(shape.open_ends)
    assert (cone(shape.open_ends) <= 4).all()
    np.testing.assert_allclose(squares(shape.open_ends), 1e8)
    assert shape.n_pieces == 1


def test_edges_failures_and_empty_sets_are_told_apart():
    def beyond_one(value):
        return explore(lambda p: np.where(p[:, 0] > 1, value, squares(p)), 1, 4.0, 0.02)

    edge, failed = beyond_one(np.inf), beyond_one(np.nan)
    assert (edge.touches_boundary, edge.failures, edge.n_pieces) == (True, 0, 1)
    np.testing.assert_allclose(edge.boundary[:, 0], [-2, 1], rtol=1e-4)
    assert (failed.touches_boundary, failed.n_pieces) == (False, 1)
    assert failed.failures
    assert failed.open_ends[0, 0] == pytest.approx(1e4)
    assert explore(lambda p: 5 + squares(p), 2, 4.0, 0.02).n_pieces == 0


def test_taylors_formula_is_exact_for_a_cubic_and_holds_its_local_maximum():
    centre, form = np.array([0.3, -0.2]), np.array([[2.0, 0.7], [0.7, 1.0]])

    def polynomial(points, cubic=0.1):
        z = points - centre
        return 1.5 + (z @ form * z).sum(axis=1) + cubic * z[:, 0] ** 2 * z.sum(axis=1)

    exact = Exact(sections_of(lambda p: np.sqrt(np.abs(polynomial(p))), 2))
    np.testing.assert_allclose(exact.centre, centre, atol=2e-3)
    points = np.random.default_rng(0).uniform(-2, 2, (20, 2))
    np.testing.assert_allclose(Taylor(exact, True)(points), polynomial(points), 1e-3)
    np.testing.assert_allclose(
        Taylor(exact, False)(points), polynomial(points, 0), 2e-3
    )
    ray = centre + np.outer(np.linspace(0, 20, 2001), [-1, 0])
    assert Taylor(exact, True)(ray[-1:]) == pytest.approx([polynomial(ray).max()], 5e-3)


@pytest.mark.parametrize(
    ("statistic", "inverse"),
    [(np.sinh, np.arcsinh), (np.arcsinh, np.sinh), (lambda z: 9 * z, lambda t: t / 9)],
)
def test_a_tabulated_curve_inverts_its_statistic(statistic, inverse):
    curve, levels = curve_of(statistic), np.array([0.5, 1.96, 3.0])
    assert curve.ends == (EXCEEDED, EXCEEDED)
    for side, sign in enumerate([-1, 1]):
        crossings = curve.crossings(side, levels)
        np.testing.assert_allclose(
            crossings - 10, 2 * sign * inverse(levels), rtol=5e-3
        )
        np.testing.assert_allclose([curve.height(c) for c in crossings], levels)


def test_a_distance_is_inverted_about_its_own_minimum():
    curve = curve_of(lambda z: np.hypot(1, z - 0.4), "profile")
    limits = [curve.crossings(side, np.array([0.9, 2.0])) for side in (0, 1)]
    expected = [[np.nan, 10.8 + sign * 2 * np.sqrt(3)] for sign in (-1, 1)]
    np.testing.assert_allclose(limits, expected, atol=0.02)


@pytest.mark.parametrize(("value", "end"), [(np.inf, EDGE), (np.nan, FAILED)])
def test_a_curve_stops_at_an_edge_and_is_unbounded_otherwise(value, end):
    curve = curve_of(lambda z: np.where(z > 1.3, value, np.tanh(z)))
    assert curve.ends == (OPEN, end)
    assert curve.crossings(0, np.array([2.0])) == -np.inf
    upper = curve.crossings(1, np.array([2.0]))[0]
    assert upper == pytest.approx(12.6 if end == EDGE else np.inf, abs=0.006)
    height = np.inf if end == EDGE else np.tanh(1.3)
    assert curve.height(13) == pytest.approx(height, abs=2e-3)


def test_a_curve_is_carried_through_monotone_functions_only():
    values, level = np.arange(-2.0, 4.0), np.array([1.5])
    curve = StatisticCurve(values, values, 2, (EDGE, EXCEEDED), True, np.array([0.7]))
    falling = curve.mapped(5 - 2 * values)
    assert [falling.crossings(side, level)[0] for side in (0, 1)] == [2, 8]
    assert (falling.ends, falling.replicates[0]) == ((EXCEEDED, EDGE), -0.7)
    cut = curve.mapped(np.where(np.abs(values - 0.5) > 2, np.nan, 2 * values))
    assert [cut.crossings(side, level)[0] for side in (0, 1)] == [-np.inf, 3]
    assert (cut.ends, cut.values.tolist(), cut.start) == (
        (OPEN, OPEN),
        [-2, 0, 2, 4],
        1,
    )
    assert curve.mapped(values**2) is None
    assert curve.mapped(0 * values) is None


@pytest.mark.parametrize("last", [1.55, 1.65])
def test_a_statistic_falls_back_below_four_fifths_of_its_level(last):
    heights = np.array([-last, -3, 0, 3, last])
    curve = StatisticCurve(np.arange(-2.0, 3), heights, 2, (OPEN, OPEN), True, heights)
    assert curve.falls_back(0, -2 / 3) == curve.falls_back(1, 2 / 3) == (last < 1.6)
    assert curve.height(-2) == curve.height(2) == 3


def test_broydens_update_is_the_inverse_of_the_rank_one_secant_update():
    rng = np.random.default_rng(1)
    jacobian, (move, fall) = 4 * np.eye(3) + rng.random((3, 3)), rng.random((2, 3))
    updated = jacobian + np.outer(fall - jacobian @ move, move) / (move @ move)
    inverse = _broyden(np.linalg.inv(jacobian)[None], move[None], fall[None])[0]
    np.testing.assert_allclose(inverse @ updated, np.eye(3), atol=1e-9)
