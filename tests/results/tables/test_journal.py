"""What a referee reads: notes, alignment, bounds on p-values, and ratios."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

import statsmodels_tsboot as tsb
from statsmodels_tsboot.results.tables.alignment import Aligner, aligned
from statsmodels_tsboot.results.tables.escaping import number
from statsmodels_tsboot.results.tables.pvalues import pvalue_text
from tests.models import zoo

RUN = {"reps": 199, "rng": 0}


def words(table):
    return " ".join(str(table).split())


def test_a_method_has_one_note_whatever_its_settings(fit):
    boots = [fit.bootstrap("mbb", block_length=n, **RUN) for n in (3, 5, 3)]
    text = words(tsb.summary_table(boots))
    assert text.count("block bootstrap") == 1 and "mbb" not in text
    assert "block length 3 in (1) and (3), 5 in (2); 199 replicates" in text


def test_the_default_is_named_by_what_it_did(fit, macro):
    fits = {
        "Sieve": smf.ols("cons ~ 1", macro).fit(),
        "Block and sieve": fit,
        "Block, sieve and residual": sm.tsa.ARIMA(macro["gdp"], order=(2, 0, 0)).fit(),
    }
    for name, own in fits.items():
        text = words(tsb.summary_table(own.bootstrap(**RUN)))
        assert f"{name} bootstrap;" in text and not re.search(r"\bauto\b", text)


def test_other_kernels_are_not_called_newey_west(fit):
    options = {"maxlags": 4, "kernel": "uniform"}
    text = words(tsb.summary_table(fit.model.fit(cov_type="HAC", cov_kwds=options)))
    assert "HAC standard errors" in text and "Newey" not in text


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=6), st.integers(1, 5))
def test_decimal_points_line_up(values, digits):
    cells = [number(v, digits) + "*" * (j % 4) for j, v in enumerate(values)]
    cells += [f"({number(abs(v), digits)})" for v in values]
    padded = aligned(cells, Aligner.text)
    assert [cell.strip() for cell in padded] == cells
    assert len({(len(cell), cell.index(".")) for cell in padded}) == 1


def test_every_format_pads_numbers_and_bounds():
    cells = ["-1.25**", "(10.5)", "[-1.0, 2.0]", "[0.5, 12.0]"]
    assert aligned(cells, Aligner.text)[2:] == ["[-1.0,  2.0]", " [0.5, 12.0]"]
    assert aligned(cells, Aligner.latex)[:2] == [
        r"\phantom{$0($}$-1.25$$^{**}$\phantom{$)$}",
        r"\phantom{$-$}$(10.5)$\phantom{$0$$^{**}$}",
    ]
    boxes = [re.findall(r"(\d+)ch", cell) for cell in aligned(cells, Aligner.html)]
    assert boxes[:2] == [["8", "2"], ["8", "3"]]


@pytest.mark.parametrize(
    ("rule", "bound"),
    [("symmetric-t", "<0.005"), ("percentile", "<0.010"), ("normal", "<0.001")],
)
def test_a_pvalue_at_the_floor_is_a_bound(fit, rule, bound):
    boot = fit.bootstrap("cbb", interval=rule, **RUN)
    table = tsb.summary_table(boot, show="pvalues", digits=3, params="gdp")
    for shown in (boot.summary(), boot.t_test("gdp = 0").summary(), table):
        assert bound in str(shown) and "<" not in shown.as_csv()
        assert bound.replace("<", "&lt;") in shown.as_html()
        assert bound.replace("<", "{<}") in shown.as_latex()
    assert "<" not in str(boot.t_test(f"gdp = {boot.params['gdp'] - 0.05}"))


def test_other_floors(fit):
    boot = fit.bootstrap("cbb", **RUN)
    assert "p-value<0.005," in repr(boot.wald_test("gdp = 0"))
    assert "<0.005" in str(boot.t_test("gdp = 0", interval="t", alternative="greater"))
    assert "<0." in str(boot.t_test("gdp = 0", interval="bca"))
    assert "<1" not in str(boot.t_test("gdp = 0", interval="bca", alternative="less"))
    assert pvalue_text(1 / 300, True) == "<0.004"
    assert pvalue_text(0.001, False) == "0.001"


def test_odds_ratios_agree_with_the_coefficients(macro):
    fit = smf.logit("up ~ gdp", macro.assign(up=1 * (macro["cons"] > 3))).fit(disp=0)
    boot = fit.bootstrap("cbb", refit="linear", **RUN)
    plain, odds = boot.summary_frame(), boot.summary_frame(exponentiate=True)
    mapped = ["coef", "ci_lower", "ci_upper"]
    assert_allclose(np.log(odds[mapped]), plain[mapped])
    assert_allclose(odds.std_err / odds.coef, boot.bse)
    assert odds.pvalue.equals(plain.pvalue)
    assert "odds ratio" in boot.summary(exponentiate=True).table
    assert "exp(coef)" in boot.get_margeff().summary(exponentiate=True).table
    table = tsb.summary_table([fit, boot], exponentiate=[False, True])
    assert_allclose(table.summary_frame().coef, [*fit.params, *np.exp(fit.params)])
    assert "Column (2): estimates are odds ratios" in words(table)
    with pytest.raises(ValueError, match="2 results, but 1 in exponentiate"):
        tsb.summary_table([fit, boot], exponentiate=[True])


def test_dispersions_and_thresholds_are_not_exponentiated(macro):
    counts = zoo.MODELS["nb2"](zoo.ALL_ROWS)
    grades = np.digitize(macro["cons"], macro["cons"].quantile([0.3, 0.7]))
    exog = macro[["gdp"]].set_axis(["debt/gdp"], axis=1)
    ordered = OrderedModel(grades, exog, distr="logit").fit(method="bfgs", disp=0)
    for fit, kept, note in (
        (counts, 1, "rate ratios (except alpha)"),
        (ordered, 2, "odds ratios (except 0/1, 1/2)"),
    ):
        table, params = tsb.summary_table(fit, exponentiate=True), np.array(fit.params)
        expected = [*np.exp(params[:-kept]), *params[-kept:]]
        assert_allclose(table.summary_frame().coef, expected)
        assert note in words(table)
