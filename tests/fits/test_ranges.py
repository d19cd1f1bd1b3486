"""The default's intervals keep to a parameter's range."""

import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def local_level():
    flow = sm.datasets.nile.load_pandas().data["volume"]
    return sm.tsa.UnobservedComponents(flow, "llevel").fit(disp=0)


def test_a_variance_is_never_negative(local_level, tmp_path):
    boot, name = local_level.bootstrap(reps=199, rng=0), "sigma2.level"
    assert boot.params[name] < 1.96 * boot.bse[name]  # or nothing would be tested
    boot.save(tmp_path / "boot")
    for results in (boot, tsb.load(tmp_path / "boot")):
        assert results.conf_int().loc[name, 0] == 0
        assert results.conf_int(simultaneous=True).loc[name, 0] == 0
        assert results.t_test([0, 2]).conf_int()[0, 0] == 0
        assert results.t_test(([0, 1], -1.0)).pvalue <= 0.05
    axes = tsb.plot_intervals({"default": boot}, params=name).axes[0]
    assert -1 < axes.dataLim.x0 <= 0


def test_a_named_method_keeps_its_definition(local_level):
    boot = local_level.bootstrap("cbb", reps=199, rng=0, interval="normal")
    np.testing.assert_allclose(boot.conf_int().mean(axis=1), boot.params)


def test_probabilities_stay_between_zero_and_one():
    rate = sm.datasets.macrodata.load_pandas().data["tbilrate"]
    bounds = sm.tsa.MarkovRegression(rate, 2).fit().bootstrap(reps=99, rng=0).conf_int()
    assert (bounds.iloc[0, 1], bounds.iloc[1, 0]) == (1, 0)
