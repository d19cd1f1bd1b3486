"""Unit and period effects, against literal versions of their rules."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.rows.panel.building import _can_be_drawn
from statsmodels_tsboot.rows.panel.effects import UnitDummies
from statsmodels_tsboot.rows.panel.estimator import has_lasting_effects
from statsmodels_tsboot.rows.panel.periods import Groups
from tests.models.panels import simulated


def is_lasting(series, count):
    """Apply the F test and the rule of size to one column, given unit by unit."""
    series = [x for x in series if len(x) > count]
    orders = np.arange(1, count + 1)[:, None]
    waves = np.column_stack(
        [
            2**0.5 * np.cos(np.pi * orders * (np.arange(len(x)) + 0.5) / len(x)) @ x
            for x in series
        ]
    )
    passing, total = np.sum(waves**2) / count, sum(x.sum() ** 2 for x in series)
    crossed = [waves[i] @ waves[j] for i in range(count) for j in range(i)]
    df = np.clip(passing**2 / np.mean(np.square(crossed)), 1, len(series) - 1)
    shown = np.mean(waves.sum(axis=1) ** 2)
    is_real = total / passing > stats.f.isf(1e-3, df, df * count)
    return is_real and total - passing > max(shown / 2, passing)


@pytest.mark.parametrize(
    ("units", "periods", "count"), [(5, 12, 2), (40, 30, 3), (90, 80, 8)]
)
def test_lasting_effects_are_found_by_the_cosine_f_test(units, periods, count):
    rng, columns = np.random.default_rng(0), 120
    values = rng.normal(size=(units, periods, columns))
    values += rng.normal(size=(periods, columns)) * rng.uniform(0, 0.7, columns)
    values += rng.normal(size=(units, 1, columns)) * np.geomspace(0.03, 8, columns)
    sizes = np.r_[count, count + 1, [periods] * (units - 2)]
    unit, period = rng.permutation(np.argwhere(np.arange(periods) < sizes[:, None])).T
    found = has_lasting_effects(values[unit, period], Groups(period), Groups(unit))
    expected = [
        is_lasting([x[:size, j] for x, size in zip(values, sizes, strict=True)], count)
        for j in range(columns)
    ]
    assert found.tolist() == expected and len(set(expected)) == 2


@pytest.mark.parametrize(
    ("units", "shortest", "shared", "can_be"),
    [(60, 5, 1, True), (61, 5, 1, False), (60, 4, 1, False), (60, 5, 2, False)],
)
def test_effects_are_drawn_if_few_and_seen_half_the_time(
    units, shortest, shared, can_be
):
    unit, period = np.indices((units, 10)).reshape(2, -1)[:, 10 - shortest :]
    dummies = UnitDummies(np.arange(units), Groups(unit))
    marks = np.arange(5) < 3, np.arange(5) >= 3 - shared
    assert _can_be_drawn(dummies, Groups(period), *marks) == can_be


@pytest.mark.parametrize("first", [0, 1])
def test_unit_dummies_are_told_from_treatments_and_period_dummies(first):
    unit, period = np.indices((4, 6)).reshape(2, -1)
    others = np.c_[np.ones(24), (unit == 2) & (period > 2), period == 1]
    exog = np.hstack([others, np.eye(4)[unit][:, first:]])
    found = UnitDummies.find(exog, Groups(period))
    assert found.columns.tolist() == list(range(3, 7 - first))
    assert_allclose(found.units.codes, unit)
    assert UnitDummies.find(exog[:, :-2], Groups(period)) is None


def test_the_constant_beside_period_effects_has_the_signed_weighted_residuals():
    lm = pytest.importorskip("linearmodels")
    data = simulated().set_index(["unit", "t"]).sort_index()
    data["x"] -= np.average(data["x"], weights=data["w"])  # no share in the constant
    model = lm.PanelOLS.from_formula("y ~ 1 + x + TimeEffects", data, weights=data["w"])
    fit = model.fit()
    squares = (data["w"] * fit.resids**2).groupby("unit").sum()
    signs = (-1) ** (squares.rank()[data.index.get_level_values("unit")] - 1).to_numpy()
    sums = (signs * data["w"] * fit.resids).groupby("t").sum() / data["w"].sum()
    assert_allclose(adapt(fit).influence()[:, 0], sums - sums.mean(), atol=1e-12)
