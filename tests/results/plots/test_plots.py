import sys

import numpy as np
import pytest
from matplotlib import pyplot

import statsmodels_tsboot as tsb
from tests.models import zoo


@pytest.fixture
def boot(fit):
    yield fit.bootstrap("cbb", reps=199, rng=0)
    pyplot.close("all")


def test_histogram_holds_the_replicates_and_the_interval(boot):
    figure = boot.plot_replicates(["dpi", "gdp"], alpha=0.1)
    assert [panel.get_title() for panel in figure.axes] == ["dpi", "gdp"]
    panel = figure.axes[1]
    *bars, band = panel.patches
    assert sum(bar.get_height() for bar in bars) == 199
    assert panel.lines[0].get_xdata()[0] == boot.params["gdp"]
    corners = band.get_patch_transform().transform(band.get_path().vertices)[:, 0]
    np.testing.assert_allclose(
        [min(corners), max(corners)], boot.conf_int(0.1).loc["gdp"]
    )


def test_intervals_of_fits_and_bootstraps_are_drawn(fit, boot):
    _, panel = pyplot.subplots()
    assert tsb.plot_intervals([fit, boot], params="gdp", ax=panel) is panel.figure
    drawn = [line.get_xdata() for line in panel.lines[2:4]]
    np.testing.assert_allclose(drawn, [r.conf_int().loc["gdp"] for r in (fit, boot)])
    labels = [text.get_text() for text in panel.get_yticklabels()]
    assert labels == ["Conventional", "Circular block bootstrap"]
    assert panel.get_xlim()[0] < np.min(drawn) < np.max(drawn) < panel.get_xlim()[1]


def test_sensitivity_is_drawn_against_the_option(boot):
    (panel,) = boot.plot_sensitivity([8, 2, 4], params="gdp").axes
    expected = boot.sensitivity([2, 4, 8]).xs("gdp", level="term")["ci_upper"]
    np.testing.assert_allclose(panel.lines[1].get_xydata().T, [[2, 4, 8], expected])
    assert panel.get_xlabel() == "Block length"


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_fixed_parameters_infinite_bounds_and_dollars_are_drawn():
    boot = zoo.MODELS["constrained"](zoo.ALL_ROWS).bootstrap("cbb", reps=9, rng=0)
    odd = boot.transform(lambda p: [p[1] - p[2], p[0]], names=["fixed", r"$\oops$"])
    assert np.isinf(odd.conf_int().iloc[1]).all()
    for figure in (
        odd.plot_replicates(),
        tsb.plot_intervals(odd),
        odd.plot_sensitivity([2, 3]),
    ):
        figure.canvas.draw()
        assert np.isfinite(figure.axes[1].axis()).all()
        pyplot.close(figure)


def test_too_few_axes_are_refused(boot):
    with pytest.raises(ValueError, match="3 panels, but ax holds 1"):
        boot.plot_replicates(ax=pyplot.subplots()[1])


def test_without_matplotlib_each_plot_names_the_extra(boot, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for plot in (
        boot.plot_replicates,
        boot.plot_sensitivity,
        lambda: tsb.plot_intervals(boot),
    ):
        with pytest.raises(ImportError, match=r"statsmodels_tsboot\[plot\]"):
            plot()
    monkeypatch.undo()


@pytest.mark.filterwarnings("ignore:.*replicates are too few")
def test_infinite_bounds_run_off_the_panel(fit, boot):
    few = fit.bootstrap("cbb", reps=9, rng=0)
    panel = tsb.plot_intervals({"few": few, "many": boot}, params=["gdp"]).axes[0]
    arrows = [line for line in panel.lines if line.get_marker() in ("<", ">")]
    assert [tuple(line.get_xydata()[0]) for line in arrows] == [
        (edge, 0) for edge in panel.get_xlim()
    ]
    for figure in (
        few.plot_sensitivity([2, 4], params=["gdp"]),
        tsb.spectrum(fit.resid, reps=9, rng=0).plot(),
    ):
        panel = figure.axes[0]
        heights = panel.collections[0].get_paths()[0].vertices[:, 1]
        assert heights.max() == panel.get_ylim()[1]
