import copy
import datetime
import json
import os
import pickle
import zipfile
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch, Pivot
from statsmodels_tsboot.inference.intervals import INTERVALS
from statsmodels_tsboot.results.files import archive
from tests.models import zoo
from tests.support import ols_fit, regression_data


@pytest.fixture
def path(tmp_path):
    return tmp_path / "boot.tsboot"


def reopened(boot, path):
    boot.save(path)
    return tsb.load(path)


def assert_same(actual, expected):
    assert type(actual) is type(expected)
    if isinstance(expected, pd.Series | pd.DataFrame):
        assert all(a.equals(b) for a, b in zip(actual.axes, expected.axes, strict=True))
    np.testing.assert_allclose(actual, expected, rtol=1e-7)


def assert_intact(loaded, boot):
    assert type(loaded) is type(boot) and loaded.method == boot.method
    for name in ("params", "bse", "pvalues", "bias", "replicates", "n_failed"):
        assert_same(getattr(loaded, name), getattr(boot, name))
    assert_same(loaded.cov_params(), boot.cov_params())
    assert loaded.seed == boot.seed and str(loaded.summary()) == str(boot.summary())
    restriction = np.ones((1, np.size(boot.params)))
    for rule in INTERVALS:
        assert_same(loaded.conf_int(0.1, rule), boot.conf_int(0.1, rule))
        for test in ("t_test", "wald_test"):
            ours, theirs = (
                getattr(b, test)(restriction, interval=rule) for b in (loaded, boot)
            )
            assert_same(ours.statistic, theirs.statistic)
            assert_same(ours.pvalue, theirs.pvalue)


def edit(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    document = json.loads(members["results.json"])
    change(document)
    with zipfile.ZipFile(path, "w") as new:
        for name, data in (members | {"results.json": json.dumps(document)}).items():
            new.writestr(name, data)


@pytest.mark.parametrize("interval", [None, "percentile"])
@pytest.mark.parametrize("method", ["auto", "mbb", "kbb", "wbdd"])
def test_every_rule_and_test_survives(fit, path, method, interval):
    boot = fit.bootstrap(method, reps=299, interval=interval, rng=2**100)
    assert_intact(reopened(boot, path), boot)


def test_transformed_results_survive_and_transform_again(fit, path):
    boot = fit.bootstrap(reps=299, rng=0).transform(
        lambda p: {"ratio": p["gdp"] / p["dpi"], ("a", 1): np.exp(p["gdp"])}
    )
    loaded = reopened(reopened(boot, path), path)
    assert_intact(loaded, boot)
    assert_intact(*(b.transform(lambda p: p["ratio"] ** 3) for b in (loaded, boot)))


def test_matrix_parameters_survive(path):
    exog = pd.DataFrame(zoo.X, columns=["c", "a", "b"])
    boot = sm.MNLogit(zoo.LEVEL, exog).fit(disp=0).bootstrap("wbdd", reps=299, rng=0)
    assert_intact(reopened(boot, path), boot)


@pytest.mark.parametrize(
    "columns",
    [
        [3, 1.5, "x"],
        pd.date_range("2020-03-28", periods=3, tz="Europe/Paris"),
        pd.period_range("2020Q1", periods=3, freq="Q"),
        pd.to_timedelta([1, 2, 3], unit="D"),
        pd.interval_range(0, 3),
        [datetime.date(2020, 1, day) for day in (1, 2, 3)],
    ],
)
def test_labels_keep_their_types(columns, path):
    endog, exog = regression_data()
    fit = sm.OLS(endog, pd.DataFrame(exog, columns=columns)).fit()
    boot = fit.bootstrap(reps=99, rng=0)
    loaded = reopened(boot, path).params.index
    assert list(map(repr, loaded)) == list(map(repr, boot.params.index))


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text('$a"\n'),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.tuples(inner, inner)
            | st.dictionaries(st.text("$a") | st.integers(), inner, max_size=3)
        ),
    )
)
def test_plain_data_come_back_as_they_were(value):
    text = json.dumps(archive.encode(value, []), allow_nan=False)
    assert repr(archive.decode(json.loads(text), {})) == repr(value)


def test_the_format_covers_every_field_of_a_run():
    """A new field needs a key in storage.py, with a default for older files."""
    names = {field.name for kind in (Batch, Pivot) for field in fields(kind)}
    assert names == {
        *("params", "cov", "flags", "extras"),
        *("replicates", "centre", "replicate_covs", "nominal", "n_blocks", "along"),
    }


def test_a_subclass_saves_its_own_state(fit, path):
    class Curve(tsb.BootstrapResults, saved_as="test curve"):
        def __init__(self, boot, grid):
            super().__init__(boot._distribution, boot._labels, boot._record)
            self.grid = grid

    curve = Curve(fit.bootstrap(reps=99, rng=0), np.arange(3.0))
    with pytest.raises(TypeError, match="cannot be saved"):
        curve.save(path)
    Curve._state = lambda self: {"grid": self.grid}
    Curve._restore = lambda self, state: vars(self).update(state)
    loaded = reopened(curve, path)
    assert type(loaded) is Curve and loaded.grid.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "change",
    [
        lambda method: method["options"].update(retired=7),
        lambda method: method["options"].update(kernel="retired"),
        lambda method: method.update({"class": "Retired"}),
    ],
)
def test_files_outlive_their_methods_options(fit, path, change):
    boot = fit.bootstrap("kbb", reps=99, rng=0)
    boot.save(path)
    edit(path, lambda document: change(document["content"]["record"]["method"]))
    loaded = reopened(tsb.load(path), path)
    assert str(loaded.summary()) == str(boot.summary())
    assert loaded.method.bandwidth == boot.method.bandwidth
    with pytest.raises(ValueError, match="comes from a file"):
        fit.bootstrap(loaded.method)


def test_options_added_or_never_used_keep_the_dataclass(fit, path):
    def change(document):
        options = document["content"]["record"]["method"]["options"]
        options["retired"] = None
        del options["hessian"]

    boot = fit.bootstrap("kbb", reps=99, rng=0)
    boot.save(path)
    edit(path, change)
    assert tsb.load(path).method == boot.method


@pytest.mark.parametrize(
    "change",
    [lambda d: d.update(version=4), lambda d: d["content"].update(kind="Later")],
)
def test_a_newer_file_asks_for_an_upgrade(fit, path, change):
    fit.bootstrap(reps=9, rng=0).save(path)
    edit(path, change)
    with pytest.raises(ValueError, match=r"newer than this release.*Upgrade"):
        tsb.load(path)


def test_a_damaged_file_is_refused_or_unharmed(path):
    boot = ols_fit().bootstrap("mbb", reps=19, rng=0)
    boot.save(path)
    whole = path.read_bytes()
    for data in (b"", whole[:-30], whole[: len(whole) // 2], pickle.dumps([1])):
        path.write_bytes(data)
        with pytest.raises(ValueError, match="damaged"):
            tsb.load(path)
    refused = 0
    for at in range(0, len(whole), 53):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :])
        try:
            assert (tsb.load(path).replicates == boot.replicates).all()
        except ValueError as error:
            refused += "damaged" in str(error)
    assert refused > 0.8 * len(whole) / 53


def test_an_interrupted_save_leaves_the_old_file(fit, path, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    fit.bootstrap(reps=9, rng=0).save(path)
    monkeypatch.setattr(np, "save", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fit.bootstrap(reps=9, rng=1).save(path)
    assert tsb.load(path).seed == 0 and list(path.parent.iterdir()) == [path]


def test_results_can_still_be_pickled_and_copied(path):
    boot = ols_fit().bootstrap("cbb", reps=99, rng=0)
    for own in (boot, reopened(boot, path)):
        for twin in (pickle.loads(pickle.dumps(own)), copy.deepcopy(own)):
            assert (twin.conf_int() == boot.conf_int()).all() and twin.aic == boot.aic


def test_bad_paths_are_named(fit, tmp_path):
    boot = fit.bootstrap(reps=9, rng=0)
    with pytest.raises(FileNotFoundError, match="no directory"):
        boot.save(tmp_path / "absent" / "boot")
    with pytest.raises(IsADirectoryError):
        boot.save(tmp_path)
    with pytest.raises(FileNotFoundError):
        tsb.load(tmp_path / "absent")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_only_a_regular_file_is_replaced(fit, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(pipe)
    for name in (pipe, link):
        with pytest.raises(OSError, match="regular file"):
            fit.bootstrap("cbb", reps=9, rng=0).save(name)
    assert pipe.is_fifo()
    assert link.is_symlink()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("A-DEC", "Y"), ("2A-JUN", "2Y-JUN"), ("H", "h"), ("15T", "15min"), ("S", "s"),
        ("L", "ms"), ("U", "us"), ("N", "ns"), ("Q-NOV", "Q-NOV"), ("W-SAT", "W-SAT"),
        ("M", "M"), ("D", "D"),
    ],
)  # fmt: skip
def test_periods_open_under_the_names_of_any_pandas(old, new):
    period = pd.Period("2020-03-04 05:06:07", new)
    for freq in (old, period.freqstr):
        assert archive.decode({"$period": [period.ordinal, freq]}, {}) == period
