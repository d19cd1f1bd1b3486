import csv
import io
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.iolib.summary2 import summary_col

import statsmodels_tsboot as tsb
from statsmodels_tsboot.results.tables.escaping import number
from tests.models import zoo
from tests.support import ols_fit, regression_data

NAMES = ["[a]_<b>&%", "*\N{GREEK SMALL LETTER BETA}^2~\\", '=x,"q"', "$#{}|--`", "-1+a"]


@pytest.fixture
def boot(fit):
    return fit.bootstrap("cbb", block_length=4, rng=0)


@pytest.fixture(scope="module")
def awkward_tables():
    endog, exog = regression_data(columns=4)
    exog = pd.DataFrame(exog * [1, 1e-7, 1e4, 1, -1], columns=NAMES)
    fit = sm.OLS(pd.Series(endog, name="<i>y_1"), exog).fit()
    boot = fit.bootstrap()
    return [
        boot.summary(),
        tsb.summary_table([fit, boot], title="<script>&"),
        tsb.summary_table({"@a_b": fit, "50%": boot}, show="intervals"),
        boot.t_test(np.eye(5), alternative="less").summary(),
    ]


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def test_summary_frame_is_tidy(boot):
    frame = boot.summary_frame(0.1)
    expected = [boot.params, boot.bse, boot.tvalues, boot.pvalues, boot.conf_int(0.1)]
    np.testing.assert_array_equal(frame, np.column_stack(expected))
    assert frame.index.equals(boot.params.index)
    assert " ".join(frame) == "coef std_err t pvalue ci_lower ci_upper"


def test_every_format_has_the_facts_and_numbers(boot):
    summary = boot.summary()
    assert summary._repr_html_() == summary.as_html()
    assert summary._repr_latex_() == summary.as_latex()
    for text in (str(summary), summary.as_html(), summary.as_latex()):
        for part in ("cbb", "symmetric-t", "Seed", f"{boot.bse['gdp']:.3f}"):
            assert part in text
    rows = {row[0]: row[1:] for row in rows_of(summary.as_csv())}
    assert rows["Method"][0] == "cbb"
    assert list(map(float, rows["gdp"])) == list(boot.summary_frame().loc["gdp"])


def test_names_stay_text_in_html(awkward_tables):
    for table in awkward_tables:
        elements = list(ElementTree.fromstring(table.as_html()).iter())
        assert {e.tag for e in elements}.isdisjoint(["b", "i", "script"])
        assert set(NAMES) <= {(e.text or "").removesuffix(" = 0") for e in elements}


def test_names_stay_text_in_csv(awkward_tables):
    for table in awkward_tables:
        rows = rows_of(table.as_csv())
        assert len(set(map(len, rows))) == 1
        names = {row[0].removesuffix(" = 0") for row in rows}
        assert {NAMES[0], f"'{NAMES[2]}", f"'{NAMES[4]}"} <= names
        assert not any(cell.startswith(("=", "@")) for row in rows for cell in row)


def test_names_stay_text_in_latex(awkward_tables):
    for table in awkward_tables:
        assert r"{}[a]\_\textless{}b\textgreater{}\&\%" in table.as_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(awkward_tables, tmp_path):
    body = "\n".join(table.as_latex() for table in awkward_tables)
    floated = (
        rf"\begin{{table}}\caption{{A}}{awkward_tables[1].as_latex()}\end{{table}}"
    )
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}{floated}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@given(st.floats(-1e300, 1e300), st.integers(2, 8))
def test_no_printed_number_hides_its_size(value, digits):
    assert float(number(value, digits)) == pytest.approx(value, rel=0.06, abs=0)


def test_table_lines_up_models_and_notes_each_method(macro, fit, boot):
    other = smf.ols("cons ~ unemp + gdp", macro).fit(
        cov_type="HAC", cov_kwds={"maxlags": 4}
    )
    table = tsb.summary_table([boot, other, boot])
    lines = [" ".join(line.split()) for line in str(table).splitlines()]
    ours, theirs = f"({boot.bse['gdp']:.4f})", f"({other.bse['gdp']:.4f})"
    assert f"{ours} {theirs} {ours}" in lines
    assert "Inference Circular block Newey-West Circular block" in lines
    text = " ".join(lines)
    assert "Columns (1) and (3): circular block bootstrap; block length 4; 999" in text
    assert "Column (2): Newey-West standard errors; lag length 4." in text
    rows = {tuple(row[:2]): row[2:] for row in rows_of(table.as_csv())}
    assert rows["unemp", "std_err"] == ["", str(other.bse["unemp"]), ""]
    frame = table.summary_frame().set_index(["result", "term"])
    np.testing.assert_array_equal(frame.loc["(2)"].iloc[:, -2:], other.conf_int())


def test_stars_follow_the_bootstrap_pvalues(fit, boot):
    level = boot.pvalues["dpi"]
    assert fit.pvalues["dpi"] < 0.9 * level
    table = tsb.summary_table([fit, boot], stars=[level, 0.9 * level], params="dpi")
    assert ["dpi", "stars", "**", "*"] in rows_of(table.as_csv())
    assert "*" not in str(tsb.summary_table(boot, stars=False))


def test_table_options(boot):
    text = str(
        tsb.summary_table(
            {"Mine": boot},
            show="intervals",
            alpha=0.1,
            params=["dpi", "gdp"],
            digits=3,
            statistics=["aic"],
        )
    )
    low, high = boot.conf_int(0.1).loc["gdp"]
    assert f"[{low:.3f}, {high:.3f}]" in text and "90% intervals" in text
    assert (
        text.index("Mine") < text.index("dpi") < text.index("gdp") < text.index("AIC")
    )
    assert "Intercept" not in text and "R-squared" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": ["a", "b"]}, "1 results, but 2 names"),
        ({"show": "interval"}, "Did you mean 'intervals'"),
        ({"params": ["gpd"]}, "Did you mean 'gdp'"),
        ({"statistics": ["fvalue"]}, "Unknown statistic"),
        ({"stars": [5]}, "between 0 and 1"),
    ],
)
def test_bad_table_options_are_explained(boot, options, message):
    with pytest.raises(ValueError, match=message):
        tsb.summary_table([boot], **options)


def test_what_is_no_result_is_refused(fit):
    with pytest.raises(TypeError, match=r"call its fit\(\)"):
        tsb.summary_table([fit.model])
    with pytest.raises(ValueError, match="empty"):
        tsb.summary_table([])


@pytest.mark.parametrize(
    "name", ["ols", "nb2", "mnlogit", "ordered-logit", "generic", "beta", "rlm"]
)
def test_a_fit_and_its_bootstrap_share_their_rows(name):
    fit = zoo.MODELS[name](zoo.ALL_ROWS)
    boot = fit.bootstrap("wbdd", refit="linear", reps=99, rng=0)
    rows = rows_of(tsb.summary_table([fit, boot]).as_csv())
    coefs = [row[2:] for row in rows if row[1] == "coef"]
    assert len(coefs) == fit.params.size and all(a == b for a, b in coefs)
    frame = tsb.summary_table(fit).summary_frame()
    np.testing.assert_allclose(frame.ci_lower + frame.ci_upper, 2 * frame.coef)
    if name != "mnlogit":  # which summary_col cannot show, bootstrapped or not
        assert f"({boot.bse[-1]:.4f})" in str(summary_col([boot]))


def test_repeated_names_are_all_shown(boot):
    twice = boot.transform(lambda p: p.iloc[1:], names=["b", "b"])
    assert tsb.summary_table(twice).as_csv().count("b,coef") == 2


@pytest.fixture(params=["live", "loaded", "transformed", "arrays"])
def any_boot(request, boot, tmp_path):
    boot.save(tmp_path / "boot")
    return {
        "live": lambda: boot,
        "loaded": lambda: tsb.load(tmp_path / "boot"),
        "transformed": lambda: boot.transform(lambda p: {"a": p["dpi"] - 0.05}),
        "arrays": lambda: ols_fit().bootstrap(rng=0),
    }[request.param]()


def printed(boot, digits):
    last = boot.summary_frame().iloc[-1]
    stars = "*" * sum(last.pvalue < level for level in (0.1, 0.05, 0.01))
    return f"{last.coef:.{digits}f}", stars, f"({last.std_err:.{digits}f})"


def test_summary_col_shows_the_bootstrap(any_boot):
    column = summary_col([any_boot], stars=True, include_r2=False).tables[0].iloc[:, 0]
    coef, stars, error = printed(any_boot, 4)
    assert list(column.iloc[-2:]) == [coef + stars, error]


def test_stargazer_shows_the_bootstrap_and_no_f_statistic(any_boot):
    stargazer = pytest.importorskip("stargazer.stargazer")
    table = stargazer.Stargazer([any_boot])
    coef, stars, error = printed(any_boot, 3)
    assert f"{coef}<sup>{stars}</sup>" in table.render_html()
    assert error in table.render_latex() and "F Statistic" not in table.render_latex()
    table.show_confidence_intervals(True)
    assert f"{np.asarray(any_boot.conf_int())[-1, 1]:.3f})" in table.render_latex()


def test_stargazer_may_be_imported_last_and_is_never_imported_by_us():
    pytest.importorskip("stargazer")
    script = """
import sys, numpy as np, statsmodels_tsboot
from statsmodels.regression.linear_model import OLS
boot = OLS(np.random.default_rng(0).normal(size=50), np.ones(50)).fit().bootstrap()
assert "stargazer" not in sys.modules
from stargazer.stargazer import Stargazer
assert f"({boot.bse[0]:.3f})" in Stargazer([boot]).render_latex()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


# maketables needs names, which statsmodels gives only to fits of labelled data.
@pytest.mark.parametrize("any_boot", ["live", "loaded", "transformed"], indirect=True)
def test_maketables_shows_the_bootstrap(any_boot):
    maketables = pytest.importorskip("maketables")
    table = maketables.ETable([any_boot], coef_fmt="b:.3f \n (se:.3f) \n [p:.3f]")
    coef, _, error = printed(any_boot, 3)
    pvalue = f"[{np.asarray(any_boot.pvalues)[-1]:.3f}]"
    latex = table.make(type="tex")
    assert coef in latex and error in latex and pvalue in latex


def test_harmless_attributes_pass_through_and_are_saved(fit, boot, tmp_path):
    boot.save(tmp_path / "boot")
    loaded = tsb.load(tmp_path / "boot")
    for name in ("nobs", "rsquared", "llf", "aic", "df_resid"):
        assert getattr(boot, name) == getattr(loaded, name) == getattr(fit, name)
        assert name in dir(boot) and name in dir(loaded)
    assert boot.model is fit.model and boot.resid.equals(fit.resid)
    assert not hasattr(loaded, "resid") and not hasattr(boot, "prsquared")
    assert not hasattr(boot.transform(np.exp), "rsquared")


@pytest.mark.parametrize("name", ["ols", "logit", "glm-gamma", "rlm", "generic"])
def test_no_inference_of_the_fit_passes_through(name):
    fit = zoo.MODELS[name](zoo.ALL_ROWS)
    boot = fit.bootstrap("wbdd", refit="linear", reps=99, rng=0)
    marks = (
        "se",
        "cov",
        "pval",
        "fval",
        "test",
        "llr",
        "conf",
        "summ",
        "get_",
        "use_t",
    )
    risky = [n for n in dir(fit) if any(m in n for m in marks) and n[0] != "_"]
    passed = {n for n in risky if hasattr(boot, n) and not hasattr(type(boot), n)}
    assert len(risky) > 10
    assert passed <= {"mse_model", "mse_resid", "mse_total", "resid_response"}
    with pytest.raises(AttributeError, match="Use wald_test"):
        _ = boot.f_pvalue
