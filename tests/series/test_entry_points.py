"""What every function of a series shares: inputs, seeds, labels, files and plots."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine import batches
from tests.support import ar1

X = (ar1(np.random.default_rng(0), 0.4, 80) * 64).round()
OTHER = ar1(np.random.default_rng(1), 0.4, 80) * 64
DATES = pd.date_range("2001", periods=len(X), freq="MS")
CURVES = {
    "ecdf": tsb.ecdf,
    "quantile": lambda x, **run: tsb.quantile(x, [0.25, 0.5], **run),
    "acf": lambda x, **run: tsb.acf(x, 3, **run),
    "spectrum": tsb.spectrum,
    "autoregression": lambda x, **run: tsb.autoregression(x, bandwidth=0.6, **run),
}
ESTIMATES = CURVES | {
    "ratio": lambda x, **run: tsb.spectral_ratio(x, np.cos, "periodogram", **run),
    "gini": lambda x, **run: tsb.v_statistic(x, "gini", **run),
    "degenerate": lambda x, **run: tsb.v_statistic(
        x, np.multiply, degenerate=True, **run
    ),
    "mean": lambda x, **run: tsb.bootstrap_statistic(x, np.mean, "mbb", **run),
    "median": lambda x, **run: tsb.bootstrap_statistic(x, np.median, **run),
    "spread": lambda x, **run: tsb.bootstrap_statistic(x, np.std, "tbb", **run),
}
CALLS = ESTIMATES | {
    "ks_test": lambda x, **run: tsb.ks_test(x, "norm", args=(0, 70), **run),
    "cvm": lambda x, **run: tsb.cramer_von_mises(x, "norm", args=(0, 70), **run),
    "ks_2samp": lambda x, **run: tsb.ks_2samp(x, OTHER[:50], **run),
}
everywhere = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def draws(call, x, **options):
    result = call(x, reps=20, rng=0, **options)
    is_test = isinstance(result, tsb.DistributionTestResults)
    return np.asarray(result.null_distribution if is_test else result.replicates)


@everywhere
def test_all_containers_give_the_same_answer(call):
    frozen = X.copy()
    frozen.flags.writeable = False
    expected = draws(call, frozen)
    for data in (
        X.astype(int).tolist(),
        X.astype("float32"),
        pd.Series(X, DATES.tz_localize("UTC"), dtype="Int64"),
        pd.Series(X, [f"row {j}" for j in range(len(X))]),
    ):
        np.testing.assert_allclose(draws(call, data), expected, atol=1e-9)


@everywhere
def test_replicates_depend_on_neither_batches_nor_workers(call, monkeypatch):
    expected = draws(call, X)
    monkeypatch.setattr(batches, "batch_size", lambda cost, nobs: 7)
    with joblib.parallel_config(backend="threading"):
        np.testing.assert_allclose(draws(call, X, n_jobs=2), expected, atol=1e-9)


@everywhere
@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.append(X, np.nan), {}, "NaN"),
        (np.append(X, np.inf), {}, "infinite"),
        (np.ones(30), {}, "constant"),
        (X[:5], {}, "too few rows"),
        (pd.Series(X, DATES[::-1]), {}, "time order"),
        (["a"] * 30, {}, "real numbers"),
        (X, {"reps": 10**13}, "GB of memory"),
        (X, {"seed": 1}, "Did you mean 'rng'"),
    ],
)
def test_unusable_input_is_refused(call, data, options, message):
    with pytest.raises(ValueError, match=message):
        call(data, **options)


@everywhere
def test_a_random_walk_is_announced(call):
    with pytest.warns(tsb.BootstrapWarning) as caught:
        call(np.cumsum(X + 20), reps=20, rng=0)
    assert any("root near one" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("call", ESTIMATES.values(), ids=ESTIMATES)
def test_the_units_of_the_data_do_not_matter(call):
    usual, tiny = (call(OTHER * unit, reps=20, rng=0) for unit in (1, 1e-8))
    np.testing.assert_allclose(tiny.tvalues, usual.tvalues, rtol=1e-6)


def test_only_dwb_takes_gaps():
    with pytest.raises(ValueError, match="need method='dwb'"):
        tsb.quantile(np.append(X, np.nan), method="mbb", missing="drop")
    with pytest.raises(ValueError, match="name a block method"):
        tsb.quantile(X, block_length=5)
    with pytest.raises(ValueError, match="increasing"):
        tsb.quantile(X, times=X)


@pytest.mark.parametrize("call", CURVES.values(), ids=CURVES)
def test_tables_keep_their_labels_and_each_columns_estimate(call):
    frame = pd.DataFrame({"a$": X, "b$": OTHER}, DATES)
    both = call(frame, reps=99, rng=0)
    alone = call(frame["b$"], method=both.method, reps=99, rng=0)
    np.testing.assert_allclose(both.params["b$"], alone.params)
    assert list(both.params["b$"].index) == list(alone.params.index)
    assert both.conf_int().index.equals(both.params.index)


@pytest.mark.parametrize("call", ESTIMATES.values(), ids=ESTIMATES)
def test_results_survive_saving_and_pickling(call, tmp_path):
    boot = call(pd.Series(X, name="x"), reps=99, rng=0)
    boot.save(tmp_path / "run")
    for copy in tsb.load(tmp_path / "run"), pickle.loads(pickle.dumps(boot)):
        assert type(copy) is type(boot) and copy.method == boot.method
        assert str(copy.summary()) == str(boot.summary())
        pd.testing.assert_frame_equal(
            copy.conf_int(simultaneous=True), boot.conf_int(simultaneous=True)
        )


@pytest.mark.parametrize("call", CURVES.values(), ids=CURVES)
def test_plots_show_the_estimate_inside_both_bands(call):
    boot = call(pd.Series(X, name="$ a_{ $"), reps=99, rng=0)
    figure = boot.plot(0.1)
    lines = np.concatenate([ax.lines[0].get_xydata() for ax in figure.axes])
    np.testing.assert_allclose(lines, np.column_stack([boot.points, boot.params]))
    ax, first = figure.axes[0], len(figure.axes[0].lines[0].get_xdata())
    highest = max(path.vertices[:, 1].max() for path in ax.collections[0].get_paths())
    assert highest == boot.conf_int(0.1)[1].iloc[:first].max()
    upper = boot.conf_int(0.1, simultaneous=True)[1].iloc[:first]
    np.testing.assert_array_equal(ax.lines[2].get_ydata(), upper)
    figure.canvas.draw()
    pyplot.close(figure)
