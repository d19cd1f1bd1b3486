"""What a run decides from its replicates."""

from types import SimpleNamespace

import numpy as np
import pytest

from statsmodels_tsboot.common.batch import Batch
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.engine.null import null_run
from statsmodels_tsboot.engine.run import Run
from tests.support import ols_fit


@pytest.mark.parametrize("change", [0.9e-3, -0.9e-3, 1.1e-3, -1.1e-3])
def test_a_repeat_may_differ_by_a_thousandth_of_the_spread(change):
    first = 50 + 4 * np.random.default_rng(0).normal(size=(20, 2))
    second = first.copy()
    second[5, 1] += change * first[2:, 1].std()
    first[0] = second[1] = np.nan
    run = SimpleNamespace(batch=Batch(first))
    if abs(change) < 1e-3:
        Run._check_repeated(run, Batch(second))
    else:
        with pytest.raises(RuntimeError, match="could not be repeated"):
            Run._check_repeated(run, Batch(second))


def test_flags_are_counted_if_any_replicate_has_them():
    flags = {"odd": np.array([True, False, True]), "rare": np.zeros(3, bool)}
    run = SimpleNamespace(batch=Batch(np.zeros((3, 1)), flags=flags))
    assert Run.counts.fget(run) == {"odd": 2}


def test_replicates_under_a_null_are_moved_back_to_the_estimate():
    fit = ols_fit(60)
    run = fit.bootstrap("wild", reps=9, rng=0)._distribution.source
    moved, exog = null_run(run, np.eye(3)[[2]], np.array([3.0]), False), fit.model.exog
    rest = fit.model.endog - 3 * exog[:, 2]
    residuals = rest - exog[:, :2] @ np.linalg.lstsq(exog[:, :2], rest, rcond=None)[0]
    signs = run.plan.weighting.draw(Streams(0, 0, 9, 60)).weights()
    errors = signs * residuals @ np.linalg.pinv(exog).T
    np.testing.assert_allclose(moved.centre, fit.params)
    np.testing.assert_allclose(moved.batch.params, fit.params + errors)
