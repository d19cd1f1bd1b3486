"""Tables, paragraphs and notebook views that go straight into a paper."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import statsmodels_tsboot as tsb
from statsmodels_tsboot.methods import METHODS
from tests.results import kinds
from tests.support import DATA, macro

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
RUN, DAGGER = {"reps": 99, "rng": 0}, "\N{DAGGER}"


@pytest.fixture(scope="module")
def sound():
    return smf.ols("cons ~ gdp + dpi", macro()).fit().bootstrap(**RUN)


@pytest.fixture(scope="module")
def spurious():
    return smf.ols("inv ~ gdp", macro().cumsum()).fit().bootstrap(**RUN)


def words(thing):
    return " ".join(str(thing).split())


def test_a_column_that_warns_is_marked_in_every_format(sound, spurious, tmp_path):
    spurious.save(tmp_path / "boot")
    for boot in (spurious, tsb.load(tmp_path / "boot"), spurious.transform(np.sum)):
        table = tsb.summary_table([sound, boot])
        assert f"(1) (2){DAGGER}" in words(table)
        for text in (
            table.as_text(),
            table.as_html(),
            table.as_csv(),
            table.as_latex(),
        ):
            assert "Warning for (2): The errors are very persistent" in words(text)
    assert DAGGER not in str(tsb.summary_table([sound]))


def test_a_warning_about_a_row_that_is_not_shown_is_left_out():
    data = macro().assign(event=np.arange(200) == 90)
    boot = smf.ols("cons ~ gdp + event", data).fit().bootstrap("dwb", **RUN)
    assert DAGGER in str(tsb.summary_table(boot))
    assert DAGGER not in str(tsb.summary_table(boot, params="gdp"))


def test_outcomes_are_named_where_they_differ(sound, spurious):
    assert "Outcome cons inv" in words(tsb.summary_table({"a": sound, "b": spurious}))
    assert "Outcome" not in str(tsb.summary_table({"a": sound, "b": sound}))


def test_rows_take_labels(sound):
    chosen = tsb.summary_table(sound, params={"dpi": "Income", "gdp": "Output"})
    assert re.search(r"Income.*Output", words(chosen)) and "Intercept" not in str(
        chosen
    )
    named = str(tsb.summary_table(sound, labels={"gdp": "Output", "cons": "Spending"}))
    assert all(word in named for word in ("Output", "Spending", "Intercept", "dpi"))
    with pytest.raises(ValueError, match="no parameter 'gpd'"):
        tsb.summary_table(sound, labels={"gpd": "Output"})


@pytest.mark.parametrize("digits", [1, 2, 4])
def test_digits_are_the_decimals_of_every_number(digits):
    fit = smf.ols("cons ~ I(1e5 * gdp) + I(-30 * dpi) + I(1e-8 * inv)", macro()).fit()
    body = str(tsb.summary_table(fit, digits=digits)).split("\n-")[1]
    decimals = re.findall(r"\d\.(\d+)(e?)", body)
    assert {(len(d), e) for d, e in decimals} == {(digits, "")} and len(decimals) == 8
    assert not re.search(r"-0\.0+\b", body)
    assert "e-06" in str(tsb.summary_table(fit))


def test_six_columns_of_intervals_fit_a_page(sound):
    table = tsb.summary_table([sound] * 6, show="intervals", digits=3)
    assert max(map(len, str(table).splitlines())) <= 80
    low, high = sound.conf_int().loc["gdp"]
    assert words(table).count(f"[{low:.3f},") == words(table).count(f"{high:.3f}]") == 6


def test_latex_takes_booktabs_a_caption_and_a_label(sound):
    table = tsb.summary_table(sound)
    text = table.as_latex(booktabs=True, caption="50% of $x_1$", label="tab:main_1")
    assert re.findall(r"\\(\w+rule|hline)", text) == [
        "toprule",
        "midrule",
        "midrule",
        "bottomrule",
    ]
    assert r"\caption{50\% of \$x\_1\$}" in text and r"\label{tab:main_1}" in text
    assert text.startswith(r"\begin{table}") and text.endswith(r"\end{table}")
    assert "rule" not in table.as_latex() and "{table}" not in table.as_latex()
    with pytest.raises(ValueError, match="label may hold"):
        table.as_latex(label=r"x}\input{y")


def test_a_workbook_holds_only_text(sound, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    table = tsb.summary_table({"=1+1": sound}, labels={"gdp": "=A1\x07"}, title="#N/A")
    for own in (sound.summary(), table):
        own.to_excel(tmp_path / "table.xlsx")
        sheet = openpyxl.load_workbook(tmp_path / "table.xlsx").active
        cells = {c.value: c.data_type for row in sheet for c in row if c.value}
        assert set(cells.values()) == {"s"}
    assert {"=1+1", "=A1 ", "#N/A", f"({sound.bse['gdp']:.4f})"} <= set(cells)


def test_a_large_t_test_prints_within_a_page():
    rng = np.random.default_rng(0)
    boot = (
        sm.OLS(rng.normal(size=200), rng.normal(size=(200, 20))).fit().bootstrap(**RUN)
    )
    test = boot.t_test(np.tri(20))
    assert max(map(len, str(test).splitlines())) <= 110
    assert test.summary_frame().index[-1].count("+") == 19


def test_results_and_tests_show_as_html_in_which_names_stay_text():
    data = macro()[["gdp", "cons"]].set_axis(["<img>", "b"], axis=1)
    ols = sm.OLS(data["b"], sm.add_constant(data["<img>"])).fit().bootstrap(**RUN)
    var = sm.tsa.VAR(data).fit(1).bootstrap(**RUN)
    ahead = var.get_forecast(2)
    shown = [
        ols, ols.t_test([0, 1]), ols.wald_test(np.eye(2)), ols.wald_test_terms(),
        ols.break_test("<img>"), ols.find_breaks("<img>"), ols.get_prediction(),
        var.irf(2), var.fevd(2), var.historical_decomposition(), ahead,
        var.test_causality("b", "<img>"), tsb.adfuller(data["<img>"], **RUN),
        tsb.ks_test(data["b"], "norm", **RUN), tsb.acf(data["b"], 3, **RUN),
    ]  # fmt: skip
    for thing in shown:
        tags, parser, html = [], HTMLParser(), thing._repr_html_()
        parser.handle_starttag = lambda tag, _, tags=tags: tags.append(tag)
        parser.feed(html)
        assert tags[0] == "div" and "img" not in tags and re.search(r"\d\.\d", html)
        assert "Results(" not in html


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"auto"}))
def test_a_named_methods_paragraph_has_its_source_and_settings(name):
    boot = kinds.KINDS[name]() if name in kinds.KINDS else kinds.ols(name)
    text = boot.methods_paragraph()
    assert re.search(r"The method is the [^(]*(\(\w+\) )?\([A-Z]", text)
    assert f"{boot.reps} replicates" in text and "standard deviations" in text
    length = getattr(boot.method, "block_length", None)
    assert length is None or f"block length {length:.4g}" in text


def test_the_defaults_paragraph_is_true_of_its_run(sound, spurious, tmp_path):
    data = macro().assign(event=np.arange(200) == 90)

    def paragraph(formula, **options):
        return (
            smf.ols(formula, data).fit().bootstrap(**RUN, **options).methods_paragraph()
        )

    text = sound.methods_paragraph()
    assert f"blocks of {sound.method.block_length}" in text and tsb.__version__ in text
    assert f"residuals of order {sound.method.order}" in text and "warning" not in text
    assert "circular block" not in paragraph("cons ~ 1")
    assert "high leverage" in paragraph("cons ~ event") and "leverage" not in paragraph(
        "cons ~ 1"
    )
    assert "respond to the errors" in paragraph("unemp ~ unemp.shift(1)")
    assert "widest" in text and "widest" not in paragraph(
        "cons ~ gdp", interval="percentile"
    )
    logit = smf.logit("unemp_up ~ gdp", data).fit(disp=0).bootstrap(**RUN)
    assert (
        "computed again" in text and "computed again" not in logit.methods_paragraph()
    )
    assert "warning: The errors are very persistent" in spurious.methods_paragraph()
    sound.save(tmp_path / "boot")
    assert tsb.load(tmp_path / "boot").methods_paragraph() == text
    assert "sieve" in tsb.load(DATA / "version-2" / "auto.tsboot").methods_paragraph()
