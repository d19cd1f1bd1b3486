"""Tables 1 to 3 of Haerdle, Horowitz and Kreiss, with their own standard errors.

python docs/studies/survey.py [--quick] [--samples N] [--jobs N]
"""

import copy

import numpy as np
from harness import Study
from scipy import special
from survey_designs import SLOPES, draw_series

from statsmodels_tsboot import Markov, Subsampling
from statsmodels_tsboot.common.batch import Batch
from statsmodels_tsboot.common.labels import Labels
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.estimators.base import Estimator, FitInfo, ScoreRefitter
from statsmodels_tsboot.methods.blocks.standard import FixedBlocks
from statsmodels_tsboot.methods.model_based.processes import SieveProcess
from statsmodels_tsboot.numerics.autoregression import select_order

REPS, LEVEL = 299, 0.9
# Published coverage in percent: normal, sieve, Markov, blocks by length, and
# subsampling by size.
PUBLISHED = {
    ("AR(1)", 100): (97.3, 89.3, 88.2, {10: 94.9, 15: 90.5, 20: 88.3, 25: 86.3},
                     {25: 97.2, 33: 95.6, 50: 92.8}),
    ("AR(1)", 500): (94.3, 88.9, 89.1, {10: 93.6, 20: 91.6, 30: 89.0, 40: 88.3},
                     {125: 89.5, 167: 86.9, 250: 82.6}),
    ("MA(1)", 100): (92.7, 90.4, 90.3, {5: 89.6, 10: 86.3, 15: 84.8, 20: 82.8},
                     {25: 88.7, 33: 87.0, 50: 82.8}),
    ("MA(1)", 500): (91.1, 89.9, 93.2, {10: 89.6, 20: 88.3, 30: 87.7, 40: 86.9},
                     {125: 88.8, 167: 85.4, 250: 80.7}),
    ("ARCH(1)", 100): (91.6, 84.1, 85.4, {2: 88.3, 5: 85.7, 10: 83.9, 15: 82.5},
                       {25: 79.0, 33: 81.9, 50: 86.0}),
    ("ARCH(1)", 500): (90.9, 82.6, 86.8, {5: 89.0, 10: 88.4, 20: 87.4, 30: 86.6},
                       {125: 79.3, 167: 82.4, 250: 87.3}),
}  # fmt: skip


def terms(series):
    """Return the six products whose means give the slope and its standard error."""
    lag, now = series[..., :-1], series[..., 1:]
    square = lag * lag
    return [lag, now, lag * now, square, square * lag, square * square]


def slope_and_error(means, nobs, design):
    lag, now, cross, second, third, fourth = means.T
    spread = second - lag**2
    slope = (cross - lag * now) / spread
    if design == "AR(1)":
        variance = 1 - slope**2
    elif design == "MA(1)":
        variance = 1 - 3 * slope**2 + 4 * slope**4
    else:
        squares = fourth - 2 * lag * third + lag**2 * second
        variance = (spread + (1 - 1 / spread) * squares) / spread**2
    # A slope beyond 1 has no standard error, and counts as extreme.
    return slope, np.sqrt(np.maximum(variance, 1e-12) / nobs)


class Slope(Estimator):
    """The slope with the paper's standard error, for the package's subsampling.

    That shrinks a window's variance by the share of the sample outside the window.
    The paper does not, so ``corrected=False`` cancels it.
    """

    def __init__(self, rows, design, corrected):
        self.rows, self.design, self.corrected = rows, design, corrected
        self.origin = FitInfo("Slope", "x", Labels(("slope",)), len(rows))
        self.params, self.error = slope_and_error(
            rows.mean(axis=0, keepdims=True), len(rows) + 1, design
        )

    def pilot_series(self):
        return self.rows[:, 2:3]

    def default_refit(self, weighting):
        return "full"

    def refitter(self, weighting, refit):
        return WindowSlopes(self, weighting)


class WindowSlopes(ScoreRefitter):
    def __init__(self, model, windows):
        self.model, self.windows, self.cost = model, windows, model.nobs
        self.table = windows.smooth(model.rows)

    def __call__(self, draw, studentize):
        model, windows = self.model, self.windows
        means = draw.sums(self.table) / model.nobs
        slopes, errors = slope_and_error(means, windows.length, model.design)
        variances = errors**2 / (1 if model.corrected else 1 - windows.share)
        return Batch(slopes[:, None], variances[:, None, None])

    def centre(self):
        return self.model.params

    def covariance(self):
        return self.model.error[:, None] ** 2

    def recentre(self):
        raise NotImplementedError("the slope is given without scores")


def extrapolated_ratios(model, size, streams):
    """Return the t statistics of the package's extrapolated subsampling."""
    plan = Subsampling(block_length=size, extrapolate="one-sided").plan(model, None)
    batch = plan.simulate(streams, studentize=True)
    return (batch.params - plan.centre(batch))[:, 0] / np.sqrt(batch.cov[:, 0, 0])


def trial(rng, design, nobs):
    """Return each method's distribution function at the sample's true t statistic."""
    series = draw_series(rng, design, nobs)
    rows, column = np.column_stack(terms(series)), series[:, None]
    estimate, error = slope_and_error(rows.mean(axis=0), nobs, design)
    ratio = (estimate - SLOPES[design]) / error

    def streams():
        return Streams(int(rng.integers(2**62)), 0, REPS, nobs)

    def rank_among(ratios):
        return (1 + np.sum(ratios < ratio)) / (REPS + 1)

    def rank(means, true_means):
        slopes, errors = slope_and_error(means, nobs, design)
        truth = slope_and_error(true_means, nobs, design)[0]
        return rank_among((slopes - truth) / errors)

    def resampled_means(law):
        return law.draw(streams()).sums(law.smooth(rows)) / len(rows)

    ranks = {"Normal": special.ndtr(ratio)}
    for name, process in [
        ("Sieve", SieveProcess.fit(column, 2 * select_order(column))),
        ("Markov", Markov(order=1).resolve(column).process(column)),
    ]:
        paths = process.paths(streams(), nobs)[..., 0]
        means = np.column_stack([term.mean(axis=1) for term in terms(paths)])
        ranks[name] = rank(means, means.mean(axis=0))
    *_, lengths, sizes = PUBLISHED[design, nobs]
    for length in lengths:
        law = FixedBlocks(len(rows), length, len(rows) - length + 1)
        means, name = resampled_means(law), f"Blocks of {length}"
        ranks[name] = rank(means, law.mean_weights() @ rows / len(rows))
        ranks[f"{name} variant"] = rank(means, rows.mean(axis=0))
    for size in sizes:
        drawn = streams()
        for suffix, corrected in ("", False), (" variant", True):
            model = Slope(rows, design, corrected)
            ratios = extrapolated_ratios(model, size, copy.deepcopy(drawn))
            ranks[f"Subsamples of {size}{suffix}"] = rank_among(ratios)
    return ranks


def table(results):
    lines = []
    for (design, nobs), cell in results.groupby(["design", "nobs"], sort=False):
        *single, lengths, sizes = PUBLISHED[design, nobs]
        published = dict(zip(["Normal", "Sieve", "Markov"], single, strict=True))
        published |= {f"Blocks of {n}": value for n, value in lengths.items()}
        published |= {f"Subsamples of {n}": value for n, value in sizes.items()}
        coverage = 100 * (cell.drop(columns="design").dropna(axis=1) <= LEVEL).mean()
        for name, value in published.items():
            gap, variant = coverage[name] - value, coverage.get(f"{name} variant")
            lines.append(
                {
                    "design": design,
                    "T": nobs,
                    "method": name,
                    "published": value,
                    "coverage": f"{coverage[name]:.1f}",
                    "gap": f"{gap:+.1f}",
                    "variant_coverage": "" if variant is None else f"{variant:.1f}",
                }
            )
    return lines


if __name__ == "__main__":
    study = Study("survey", 1000, __doc__)
    cells = [{"design": design, "nobs": nobs} for design, nobs in PUBLISHED]
    study.write_csv("survey_coverage.csv", table(study.simulate(trial, cells)))
