"""What a run asks of the memory, and what it makes of replicates that fail."""

from types import SimpleNamespace

import numpy as np
import pytest

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch
from statsmodels_tsboot.engine import settings
from statsmodels_tsboot.engine.batches import simulate_all
from statsmodels_tsboot.engine.null import null_distribution


def test_the_memory_asked_for_is_that_of_the_arrays_kept(monkeypatch):
    asked = []
    monkeypatch.setattr(
        settings, "check_room", lambda numbers, *_: asked.append(numbers)
    )

    def simulate(streams):
        ones = np.ones((streams.size, 3, 3))
        return Batch(ones[:, 0], ones, extras={"j": ones[:, 0, 0]})

    batch = simulate_all(simulate, 2**17, 10, settings.Settings(100, 0))
    assert asked == [12 * batch.params.size + batch.cov.size + 100]


def test_null_replicates_without_a_statistic_count_as_extreme():
    def run(failures):
        def statistics(paths):
            sizes = np.abs(paths).sum(axis=(1, 2))
            return np.where(np.arange(len(paths)) < failures, np.nan, sizes)

        shocks = np.arange(5.0)[:, None]
        null = SimpleNamespace(innovations=shocks, cost=5, statistics=statistics)
        return null_distribution(null, settings.Settings(200, 0), -np.inf).tolist()

    assert run(2) == [-np.inf] * 2 + [10] * 198
    with pytest.warns(tsb.BootstrapWarning, match="3 of 200"):
        run(3)
