"""Long memory and parameters that rest on few rows, on both sides of each rule."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators import few_rows, findings
from statsmodels_tsboot.estimators.equations.recovery import read_first_stage
from statsmodels_tsboot.estimators.equations.residuals import ResidualForm
from statsmodels_tsboot.estimators.findings import all_cautions
from statsmodels_tsboot.longrun.long_memory import long_memory
from statsmodels_tsboot.models import adapt
from tests.longrun.test_long_memory import cosines, fractional_noise

NOISE = fractional_noise(np.random.default_rng(0), 0.35, 4000)
WHITE = np.random.default_rng(1).normal(size=4000)
ONES, TIME = np.ones(4000), np.arange(4000.0)
ORIGIN = SimpleNamespace(labels=SimpleNamespace(names=["a", "b", "c"]), rows=None)


def found(kind, endog, *columns):
    model = adapt(sm.OLS(endog, np.column_stack(columns)).fit())
    return [own for own in all_cautions(model) if own.kind == kind]


def named(*args):
    return [name for own in found(*args) for name in own.parameters]


@pytest.mark.parametrize(
    ("columns", "name"), [([ONES], "const"), ([ONES, WHITE, 1e-6 * TIME], "x2")]
)
def test_a_mean_or_trend_of_fractional_noise_is_named(columns, name):
    fit = sm.OLS(NOISE, np.column_stack(columns)).fit()
    text = rf"long memory \(d is about {long_memory(fit.resid).d:.2f}\).* of {name} is"
    with pytest.warns(tsb.BootstrapWarning, match=text):
        tsb.cov_hac(fit)


def test_a_slope_on_white_noise_is_not_named():
    assert not named("long memory", NOISE, ONES, WHITE)


def test_the_mean_as_a_statistic_is_named():
    with pytest.warns(tsb.BootstrapWarning, match="long memory"):
        tsb.bootstrap_statistic(NOISE, np.mean, "mbb", block_length=20, reps=19, rng=0)


@pytest.mark.parametrize("wave", [0, 8])
@pytest.mark.parametrize("share", [0.49, 0.51])
def test_half_of_the_weights_must_lie_in_the_eight_slowest_waves(wave, share):
    waves = np.vstack([ONES / np.sqrt(4000), cosines(4000, 9)])
    column = np.sqrt(share) * waves[wave] + np.sqrt(1 - share) * waves[9]
    expected = ["x1"] * (share > 0.5)
    assert named("long memory", NOISE, 1e3 * column, WHITE) == expected


def test_each_equation_answers_for_its_own_parameters(monkeypatch):
    orders, calls = iter([0.4, None, 0.2]), []

    def stated(series, tests):
        calls.append(tests)
        return (d := next(orders)) and SimpleNamespace(d=d)

    monkeypatch.setattr(findings, "long_memory", stated)
    level, origin = (
        np.full((100, 1), 0.1),
        SimpleNamespace(**vars(ORIGIN), intercepts=()),
    )
    forms = [ResidualForm(level, WHITE[:100], level, 1e6 * r[None]) for r in np.eye(3)]
    model = SimpleNamespace(params=ONES[:3], basis=1e6 * np.eye(3), origin=origin)
    (own,) = findings.check_memory(model, forms)
    assert (own.parameters, calls) == (("a", "c"), [3, 3, 3])
    assert "about 0.40" in own.text


def test_a_unit_root_is_not_also_called_long_memory(monkeypatch):
    monkeypatch.setattr(findings, "long_memory", lambda *_: SimpleNamespace(d=0.4))
    assert named("long memory", WHITE[:200], ONES[:200])
    assert not named("long memory", WHITE[:200].cumsum().cumsum(), ONES[:200])


def event(nobs, first, length, share):
    """Return a column of unit length with this share of its squares in a window."""
    squares = np.full(nobs, (1 - share) / (nobs - length))
    squares[first : first + length] = share / length
    return np.sqrt(squares) * (-1) ** np.arange(nobs)


@pytest.mark.parametrize(
    ("nobs", "length", "share", "place"),
    [
        (200, 1, 1.0, "a single row"),
        (200, 1, 0.9999, "a few adjacent rows"),
        (200, 10, 0.86, "a few adjacent rows"),
        (200, 10, 0.84, None),
        (200, 11, 0.9, None),
        (60, 6, 0.86, "a few adjacent rows"),
        (60, 7, 0.9, None),
    ],
)
def test_an_event_is_a_short_window_with_most_information(nobs, length, share, place):
    for first in (0, 20, nobs - length):
        own = found("few rows", WHITE[:nobs], event(nobs, first, length, share))
        assert [f"x1 rests on {place}" in c.text for c in own] == [True] * bool(place)


def test_every_event_is_found_once_and_alone():
    single, spell = event(200, 5, 1, 1.0), event(200, 90, 4, 1.0)
    columns = WHITE[200:400], single, spell
    (own,) = found("few rows", WHITE[:200], *columns)
    assert own.parameters == ("x2", "x3") and "a few adjacent" in own.text
    form = adapt(sm.OLS(WHITE[:200], np.transpose(columns)).fit()).residual_forms()[0]
    assert len(few_rows._event_steps(form, 200)[0]) == 2


@pytest.mark.parametrize("share", [0.84, 0.86])
def test_two_directions_do_not_add_up_to_an_event(share):
    columns = event(200, 20, 4, share), np.abs(event(200, 20, 4, 0.8))
    assert named("few rows", WHITE[:200], *columns) == ["x1"] * (share > 0.85)


@pytest.mark.parametrize(("length", "count"), [(4, 1), (5, 0)])
def test_a_panels_event_can_be_two_periods_longer(length, count):
    design, rows = event(40, 6, 2 * length, 1.0)[:, None], np.arange(40)
    form = ResidualForm(design, WHITE[:40], design, np.eye(1)).placed(
        rows // 2, rows % 2
    )
    assert len(few_rows._event_steps(form, 20)[0]) == count


@pytest.mark.parametrize(("share", "names"), [(0.39, ["a"]), (0.41, ["a", "b"])])
def test_names_need_half_of_the_largest_share(share, names):
    basis = np.sqrt([[0.8, 0.2], [share, 1 - share], [0, 0]]) * [[1e-3], [1e3], [1]]
    assert few_rows.names_along(np.array([[7.0], [0]]), basis, ORIGIN) == names
    both = few_rows.names_along(np.diag([1e3, 1e-3, 1])[:, :2], np.eye(3), ORIGIN)
    assert both == ["a", "b"]


@pytest.mark.parametrize(
    ("first", "length", "share", "known", "is_named"),
    [
        (0, 20, 0.71, 0.24, True),
        (80, 20, 0.71, 0.24, True),
        (30, 20, 0.69, 0.24, False),
        (30, 30, 0.99, 0.24, False),
        (30, 20, 0.71, 0.51, False),
    ],
)
def test_unseen_rows_are_two_tenths_without_residuals(
    first, length, share, known, is_named
):
    columns = np.c_[np.full((100, 2), 0.1), event(100, first, length, share)]
    rows, level = columns[:, None] ** 2 * np.eye(3), columns[:, :1]
    model = SimpleNamespace(
        basis=3 * np.eye(3),
        is_linear=False,
        nobs=100,
        origin=ORIGIN,
        influence=lambda: 3 * columns,
        row_information=lambda first, second: rows[:, first, second],
    )
    form = ResidualForm(level, np.sqrt(known) * ONES[:100], level, np.eye(3)[2:])
    own = few_rows.check_unseen_rows(model, (form,))
    assert [c.parameters for c in own] == [("c",)] * is_named
    model.is_linear = True
    assert not few_rows.check_unseen_rows(model, (form,))


def test_a_first_stage_is_found_when_the_errors_have_the_other_sign():
    x, z = np.c_[ONES, WHITE][:50], np.c_[ONES, NOISE, TIME][:50]
    regressors, instruments = read_first_stage(-x.T[:, :, None] * z, None)
    np.testing.assert_allclose(regressors, x)
    np.testing.assert_allclose(instruments, -z)
