"""Tests of a formula's terms: each as a whole, and a factor's levels in pairs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats.contrast import MultiCompResult
from statsmodels.stats.multitest import multipletests

from ..common.arrays import Array
from ..common.errors import UnsupportedError, warn
from ..common.labels import Labels
from ..common.options import listing, probability, suggestion, switch
from .hypotheses import TTestResults, WaldTestResults
from .parts import Parts
from .tables.display import frame_html

_STEPDOWN = "stepdown"
_PAIR_COLUMNS = ["coef", "std err", "t", "P>|t|", "Conf. Int. Low", "Conf. Int. Upp."]


class TermTestResults:
    """Bootstrap Wald tests of terms, from ``wald_test_terms``.

    Attributes
    ----------
    table : DataFrame
        A row a term, with its ``statistic``, ``pvalue`` and ``df_constraint``.
    statistic, pvalues, df_constraints : ndarray
        Those columns.
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        self.statistic, self.pvalues, self.df_constraints = (
            table[column].to_numpy() for column in table
        )

    def summary_frame(self) -> pd.DataFrame:
        """Return a copy of ``table``."""
        return self.table.copy()

    def __repr__(self) -> str:
        return f"Bootstrap Wald tests of terms\n{self.table.to_string()}"

    def _repr_html_(self) -> str:
        return frame_html("Bootstrap Wald tests of terms", self.table)


def term_tests(
    boot: Parts,
    test: Callable[[Any], WaldTestResults],
    skip_single: bool,
    extra_constraints: Sequence[tuple[str, Any]] | None,
    combine_terms: Sequence[str] | str | None,
) -> TermTestResults:
    """Apply ``test`` to each term, each combination of terms and each extra."""
    terms = _term_positions(_design(boot, "wald_test_terms"), boot.labels)
    skip_single = switch(skip_single, "skip_single")
    groups = [(n, at) for n, at in terms.items() if len(at) > 1 or not skip_single]
    parts = [combine_terms] if isinstance(combine_terms, str) else combine_terms or ()
    for part in parts:
        found = [j for name, at in terms.items() if part in name for j in at]
        if not found:
            raise ValueError(
                f"No term's name holds {part!r}, of combine_terms. The terms are "
                f"{listing(terms)}."
            )
        groups.append((part, found))
    is_fixed = boot.distribution.is_fixed
    identity = np.eye(len(is_fixed))
    tests = [(n, identity[[j for j in at if not is_fixed[j]]]) for n, at in groups]
    rows = [_row(test, name, matrix) for name, matrix in tests]
    for extra in extra_constraints or ():
        if isinstance(extra, str) or len(extra) != 2:
            raise ValueError(
                "extra_constraints must list pairs of a name and restrictions, as in "
                f"[('equal', 'a = b')]; got {extra!r}."
            )
        result = test(extra[1])
        rows.append((extra[0], result.statistic, result.pvalue, result.df))
    table = pd.DataFrame(rows, columns=["term", "statistic", "pvalue", "df_constraint"])
    return TermTestResults(table.set_index("term").rename_axis(None))


def _row(
    test: Callable[[Any], WaldTestResults], name: str, matrix: Array
) -> tuple[str, Any, float, int]:
    """Test a term; one that has no test must not cost the others theirs."""
    if not len(matrix):  # the whole term is held fixed
        return name, np.nan, np.nan, 0
    try:
        result = test(matrix)
    except UnsupportedError:
        raise
    except ValueError as error:
        warn(f"The term {name!r} has no test, and its row is NaN. {error}")
        return name, np.nan, np.nan, len(matrix)
    return name, result.statistic, result.pvalue, result.df


def _design(boot: Parts, what: str) -> Any:
    """Return patsy's or formulaic's description of a formula; None if there is none."""
    # Only names are read, so a panel's partialled-out dummies are no obstacle.
    fit = boot.live_fit(what) if boot.fit is None else boot.fit
    data = getattr(fit.model, "data", None)
    return getattr(data, "model_spec", getattr(data, "design_info", None))


def _name(term: Any) -> str:
    if hasattr(term, "name"):
        return str(term.name())
    return "Intercept" if str(term) == "1" else str(term)


def _positions(design: Any, term: Any, labels: Labels) -> list[int]:
    """Find a term's parameters by name: models drop, prepend and repeat columns."""
    columns = design.column_names[design.term_slices[term]]
    owners = labels.index.get_level_values(-1)  # a matrix has a level for its columns
    return [j for j, owner in enumerate(owners) if owner in columns]


def _term_positions(design: Any, labels: Labels) -> dict[str, list[int]]:
    if design is None:
        return {name: [j] for j, name in enumerate(labels.names)}
    terms = {_name(term): _positions(design, term, labels) for term in design.terms}
    return {name: at for name, at in terms.items() if at}


def pairwise_tests(
    boot: Parts,
    test: Callable[[Array], TTestResults],
    term_name: str,
    method: str | Sequence[str],
    alpha: float,
    factor_labels: Sequence[Any] | None,
) -> MultiCompResult:
    """Apply ``test`` to the differences between a factor's levels."""
    design, alpha = _design(boot, "t_test_pairwise"), probability(alpha)
    term, levels, coding = _factor(design, term_name)
    if factor_labels is not None and len(factor_labels) != len(levels):
        raise ValueError(
            f"factor_labels must name the {len(levels)} levels of {term_name}; got "
            f"{len(factor_labels)}."
        )
    levels = levels if factor_labels is None else list(factor_labels)
    positions = _positions(design, term, boot.labels)
    if len(positions) != coding.shape[1]:
        raise UnsupportedError(
            f"{boot.record.title} does not have one parameter for each column of "
            f"{term_name}. Write the differences out, and pass them to t_test()."
        )
    first, second = np.triu_indices(len(levels), 1)
    contrasts = np.zeros((len(first), len(boot.labels.names)))
    contrasts[:, positions] = coding[second] - coding[first]
    names = [f"{levels[j]}-{levels[i]}" for i, j in zip(first, second, strict=True)]
    tests = test(contrasts)
    columns = [tests.effect, tests.sd, tests.tvalue, np.atleast_1d(tests.pvalue)]
    table = np.column_stack([*columns, tests.conf_int(alpha)])
    frame = pd.DataFrame(table, names, _PAIR_COLUMNS)
    for name in [method] if isinstance(method, str) else method:
        adjusted = _adjusted(tests, name, alpha, boot.record.reps - boot.n_failed)
        frame[f"pvalue-{name}"], frame[f"reject-{name}"] = adjusted, adjusted <= alpha
    return MultiCompResult(
        result_frame=frame,
        contrasts=contrasts,
        term=term,
        contrast_labels=names,
        term_encoding_matrix=coding,
    )


def _factor(design: Any, name: str) -> tuple[Any, list[Any], Array]:
    """Return a categorical term, its levels, and their rows of the design."""
    if design is None:
        raise UnsupportedError(
            "t_test_pairwise needs a model made by statsmodels from a formula. Pass "
            "the differences to t_test() instead."
        )
    factors = {}
    for term in design.terms:
        coded = _coding(design, term) if len(term.factors) == 1 else None
        if coded is not None:
            factors[_name(term)] = term, *coded
    if name not in factors:
        raise ValueError(
            f"{name!r} is not a categorical term of the formula; interactions do not "
            f"count.{suggestion(str(name), factors)} It has "
            f"{listing(factors) or 'none'}."
        )
    return factors[name]


def _coding(design: Any, term: Any) -> tuple[list[Any], Array] | None:
    factor = term.factors[0]
    if hasattr(design, "factor_infos"):  # patsy
        levels = design.factor_infos[factor].categories
        if levels is None:
            return None
        return list(levels), design.term_codings[term][0].contrast_matrices[
            factor
        ].matrix
    state = design.factor_contrasts.get(factor)
    if state is None:
        return None
    is_reduced = len(design.term_indices[term]) < len(state.levels)
    return list(state.levels), np.asarray(state.get_coding_matrix(is_reduced), float)


def _adjusted(tests: TTestResults, method: str, alpha: float, reps: int) -> Array:
    """Adjust for the number of tests, of which those of fixed quantities are none."""
    if method == _STEPDOWN:
        return np.atleast_1d(tests.pvalue_stepdown)
    pvalues = np.array(tests.pvalue, ndmin=1)
    tested = np.isfinite(pvalues)
    try:
        adjusted = multipletests(pvalues[tested], alpha, method)[1]
    except ValueError:
        raise ValueError(
            f"Unknown method {method!r}. Use {_STEPDOWN!r}, or one of statsmodels' "
            "multipletests, such as 'hs', 'holm' or 'fdr_bh'."
        ) from None
    # A bootstrap p-value has a floor, which the adjustment can lift above alpha.
    if tests._at_floor().any() and adjusted.min() > alpha:
        warn(
            f"With {reps} replicates and {tested.sum()} pairs, {method!r} cannot "
            f"reject at alpha={alpha:g}, however large a difference. Use "
            f"method={_STEPDOWN!r}, or reps={round(5 * tested.sum() / alpha) - 1}."
        )
    pvalues[tested] = adjusted
    return pvalues
