"""Tests of terms and of pairs are statsmodels' own, with bootstrap p-values."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.stats.multitest import multipletests

import statsmodels_tsboot as tsb
from tests.models.zoo import ALL_ROWS, COUNT, LEVEL, X, Y

DATA = pd.DataFrame(
    {"y": Y, "x": X[:, 1], "z": X[:, 2], "q": ALL_ROWS % 4, "level": LEVEL, "n": COUNT}
)
RUN = {"reps": 199, "rng": 0}


@pytest.fixture(params=["patsy", "formulaic"])
def engine(request, monkeypatch):
    if request.param == "formulaic":
        pytest.importorskip("formulaic")
        from statsmodels.formula import options

        monkeypatch.setattr(options, "formula_engine", "formulaic")


def with_covariance(fit, boot):
    """Return statsmodels' results under the bootstrap's covariance."""
    fit = fit.model.fit(use_t=False)
    fit._results.cov_params_default = np.asarray(boot.cov_params())
    return fit


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("skip_single", [False, True])
def test_terms_are_statsmodels_own(skip_single):
    fit = smf.ols("y ~ C(q) * x + z", DATA).fit()
    boot = fit.bootstrap("cbb", interval="normal", **RUN)
    equal = np.array([(fit.params.index == "x") - 1.0 * (fit.params.index == "z")])
    arguments = skip_single, [("equal", equal)], ["x", "C(q)"]
    expected = with_covariance(fit, boot).wald_test_terms(*arguments, scalar=True)
    found = boot.wald_test_terms(*arguments)
    assert list(found.table.index[1:]) == list(expected.table.index[1:])
    assert list(found.table) == list(expected.table)
    assert_allclose(found.table, expected.table.astype(float))


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    ("formula", "term"),
    [("x + C(q)", "C(q)"), ("0 + C(q) + x", "C(q)"), ("C(q, Sum)", "C(q, Sum)")],
)
def test_pairs_are_differences_of_predictions(formula, term):
    fit = smf.ols(f"y ~ {formula}", DATA).fit()
    boot = fit.bootstrap("cbb", **RUN)
    pairs = boot.t_test_pairwise(term, ["holm", "stepdown"], 0.1, list("abcd"))
    frame, tests = pairs.result_frame, boot.t_test(pairs.contrasts)
    means = dict(zip("abcd", fit.predict(DATA[:4].assign(x=0)), strict=True))
    assert list(frame.index) == ["b-a", "c-a", "d-a", "c-b", "d-b", "d-c"]
    assert_allclose(frame["coef"], [means[n[0]] - means[n[2]] for n in frame.index])
    assert_allclose(frame.iloc[:, 4:6], tests.conf_int(0.1))
    assert_allclose(frame["pvalue-holm"], multipletests(tests.pvalue, 0.1, "holm")[1])
    assert_allclose(frame["pvalue-stepdown"], tests.pvalue_stepdown)


def test_pairs_have_statsmodels_table():
    fit = smf.ols("y ~ x + C(q)", DATA).fit()
    boot = fit.bootstrap("cbb", interval="normal", **RUN)
    found = boot.t_test_pairwise("C(q)").result_frame
    expected = with_covariance(fit, boot).t_test_pairwise("C(q)").result_frame
    expected.columns = expected.columns.str.replace("z", "t")
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("make", "restrictions"),
    [
        (lambda: smf.ols("y ~ C(q) + x", DATA).fit(), "x"),
        (lambda: smf.mnlogit("level ~ z + x", DATA).fit(disp=0), "y1_x, y2_x, y3_x"),
        (
            lambda: OrderedModel.from_formula("level ~ C(q) + x", DATA).fit(
                method="bfgs", disp=0
            ),
            "x",
        ),
        (lambda: sm.OLS(DATA.y, DATA[["z", "x"]]).fit(), "x"),
    ],
)
def test_a_term_is_found_wherever_its_parameters_are(make, restrictions):
    boot = tsb.bootstrap(make(), "wbdd", **RUN)
    test = boot.wald_test(restrictions)
    row = boot.wald_test_terms().table.loc["x"]
    assert list(row) == [test.statistic, test.pvalue, test.df]


def test_a_fixed_term_has_no_test():
    model = smf.glm("n ~ x + z", DATA, family=sm.families.Poisson())
    table = model.fit_constrained("z = 0").bootstrap("cbb", **RUN).wald_test_terms()
    assert list(table.df_constraints) == [1, 1, 0]
    assert list(np.isnan(table.pvalues)) == [False, False, True]


def test_a_term_with_more_levels_than_blocks_spares_the_others():
    fit = smf.ols("y ~ C(m) + x", DATA.assign(m=ALL_ROWS % 12)).fit()
    boot = fit.bootstrap("cbb", block_length=24, **RUN)
    with pytest.warns(tsb.BootstrapWarning, match=r"'C\(m\)' has no test"):
        table = boot.wald_test_terms().table
    assert np.isnan(table.pvalue["C(m)"])
    assert table.pvalue["x"] == boot.wald_test("x").pvalue


def test_too_few_replicates_for_an_adjustment_are_noticed():
    data = DATA.assign(y=Y + 9 * DATA.q)
    boot = smf.ols("y ~ C(q)", data).fit().bootstrap("cbb", reps=99, rng=0)
    with pytest.warns(tsb.BootstrapWarning, match="cannot reject.*stepdown"):
        assert not boot.t_test_pairwise("C(q)").result_frame["reject-hs"].any()
    assert boot.t_test_pairwise("C(q)", "stepdown").result_frame.iloc[:, -1].all()


def test_a_pvalue_of_the_normal_rule_has_no_floor_to_warn_of():
    def run(endog):
        fit = smf.ols("y ~ C(q)", DATA.assign(y=endog)).fit()
        return fit.bootstrap("iid", interval="normal", **RUN).t_test_pairwise("C(q)")

    level = DATA.y - DATA.y.groupby(DATA.q).transform("mean")
    error = run(level).result_frame["std err"][["3-0", "3-1", "3-2"]].min()
    found = run(level + 2.6 * error * (DATA.q == 3)).result_frame
    assert 1 / 200 < found["P>|t|"].min() < 2 / 200 and not found["reject-hs"].any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.t_test_pairwise("q"), r"not a categorical term.*'C\(q\)'"),
        (lambda b: b.t_test_pairwise("C(q):x"), "interactions"),
        (lambda b: b.t_test_pairwise("C(q)", "tukey"), "Unknown method"),
        (lambda b: b.t_test_pairwise("C(q)", factor_labels="ab"), "4 levels"),
        (lambda b: b.wald_test_terms(combine_terms=["w"]), "No term's name"),
        (lambda b: b.wald_test_terms(extra_constraints=["x = 1"]), "pairs"),
        (lambda b: b.transform(np.exp).wald_test_terms(), "needs the fitted model"),
    ],
)
def test_bad_requests_are_refused(call, message):
    boot = smf.ols("y ~ C(q) * x", DATA).fit().bootstrap("cbb", **RUN)
    with pytest.raises(ValueError, match=message):
        call(boot)
