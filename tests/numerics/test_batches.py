"""Searches whose problems do not all succeed, and the rules for single steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_tsboot.numerics import bfgs, linalg, newton
from statsmodels_tsboot.numerics.binned_regression import BinnedRegression


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_given_number_of_newton_steps_skips_a_singular_problem(count):
    targets, scales = np.array([[2.0], [1.0], [0.5]]), np.array([[1.0], [0], [3]])

    def evaluate(steps, rows):
        gradient = scales[rows] * (targets[rows] - np.exp(steps))
        return gradient, (scales[rows] * np.exp(steps))[..., None]

    start, at = evaluate(np.zeros((3, 1)), np.arange(3)), np.array([[0], [np.nan], [0]])
    found = newton.fixed_steps(evaluate, *start, linalg.invert_general, count)
    for _ in range(count):
        last, at = at, at + targets * np.exp(-at) - 1
    assert_allclose(found.steps, at)
    assert_allclose(found.bread[::2, 0], np.exp(-last[::2]) / scales[::2])
    assert found.flags()["singular"].tolist() == [False, True, False]
    assert not found.flags()["not converged"].any()


def test_failures_are_told_apart_and_a_flat_start_is_left_by_scoring():
    def evaluate(steps, rows):
        x, at = steps[:, 0], (rows, np.arange(len(rows)))
        gradients = np.array([8 - x**3, 0 * x, 1 + 0 * x, 2 - x])
        slopes = np.array([3 * x**2, 0 * x, 1 + 0 * x, 1 + 0 * x])
        return gradients[at][:, None], slopes[at][:, None, None]

    start = evaluate(np.zeros((4, 1)), np.arange(4))
    found = newton.find_roots(evaluate, *start, linalg.invert_general, 1e-8)
    assert_allclose(found.steps[:, 0], [2, np.nan, np.nan, 2])
    assert_allclose(found.bread.ravel(), [1 / 12, np.nan, np.nan, 1], rtol=1e-6)
    assert found.flags()["singular"].tolist() == [False, True, False, False]
    assert found.flags()["not converged"].tolist() == [False, False, True, False]


def test_broydens_update_changes_only_the_direction_of_the_step():
    information = np.random.default_rng(0).normal(size=(1, 2, 2))
    updated = newton._broyden(information, np.array([[3.0, 4]]), np.array([[1.0, 2]]))
    assert_allclose(updated @ [3, 4], [[1, 2]])
    assert_allclose(updated @ [4, -3], information @ [4, -3])


def test_a_concave_stretch_doubles_the_inverse_hessian():
    moves, changes = np.array([[0.5], [0.5]]), np.array([[-1.0], [0.1]])
    updated = bfgs.bfgs_update(np.full((2, 1, 1), 3.0), moves, changes)
    assert_allclose(updated.ravel(), [6, 5])


def test_a_move_is_capped_by_the_stride_and_halved_at_an_edge():
    edges = np.array([np.inf, np.inf, 3.0, -1.0, 0.0])

    def value(points, which):
        return np.where(points[:, 0] > edges[which], np.nan, (points[:, 0] - 99) ** 2)

    start = np.array([[0.0], [3], [0], [0], [0]])
    found = bfgs.minimise(value, lambda at, _: 2 * (at - 99), start, maxiter=1)
    assert_allclose(found.points[:, 0], [4, 10, 2, 0, 0])
    assert_allclose(found.values, value(found.points, np.arange(5)))
    assert not found.converged.any()


def test_a_search_that_stalls_has_converged_only_if_it_is_near():
    slopes = np.array([[1.9e-3], [2.1e-3]])
    found = bfgs.minimise(
        lambda at, _: 0 * at[:, 0], lambda _, which: slopes[which], np.zeros((2, 1))
    )
    assert found.converged.tolist() == [True, False]


def test_differences_are_zero_across_an_edge():
    def value(points, which):
        return np.where(points[:, 0] > 0, np.inf, points @ [2, 3] * (1 + which))

    found = bfgs.differences(value, 1e-3)(np.array([[0.0, 1], [-1, 1]]), np.arange(2))
    assert_allclose(found, [[0, 3], [4, 6]])


def test_climbing_takes_short_first_steps_and_marks_what_is_stuck():
    peaks, seen = np.array([20, 5e-4, 9e-3, 11e-3, np.nan]), []

    def objective(steps, moves, rows):
        at = (steps + moves[:, None])[..., 0]
        seen.extend(steps[rows == 0, 0])
        is_walled = (rows > 1) & (steps[:, 0] != 0)
        return np.where(is_walled, np.nan, -((at - peaks[rows]) ** 2) / 2)

    steps, converged = bfgs.maximise(objective, 5, 1, 1e-6)
    assert_allclose(seen[:4], [0, 2, 6, 14])
    assert_allclose(steps[:, 0], [20, 5e-4, 0, 0, 0], atol=2e-6)
    assert converged.tolist() == [True, True, True, False, False]


def test_binned_estimates_are_exact_for_states_on_the_grid():
    rng, points = np.random.default_rng(0), np.array([-0.5, 0, 0.75])
    states, responses = rng.integers(-20, 20, (2, 60)) / 16, rng.normal(size=(2, 60))

    def smooth(at, x, y):
        weights = np.exp(-0.5 * ((at[:, None] - x) / 0.5) ** 2)
        return weights @ y / weights.sum(axis=1)

    own = BinnedRegression(points, 0.5)
    for x, y, values, errors in zip(
        states, responses, *own.moments(states, responses), strict=True
    ):
        assert_allclose(errors, y - smooth(x, x, y), atol=1e-10)
        expected = np.r_[smooth(points, x, y), smooth(points, x, errors**2)]
        assert_allclose(values, expected, atol=1e-10)
    expected = [smooth(points, states[0], y) for y in responses]
    assert_allclose(own.averages(states[0], responses), expected, atol=1e-10)
