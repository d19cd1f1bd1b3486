"""Import paths that an earlier manual showed, or that pickles hold, kept for ever."""

import sys
from importlib import import_module
from types import ModuleType

# Each old module, and the public names that it offered.
_OLD_HOMES = {
    "methods.auto": ("Auto",),
    "methods.block_block": ("BlockBlock",),
    "methods.blocks": ("BlockMethod", "CBB", "IID", "MBB", "NBB", "SB"),
    "methods.dwb": ("DWB",),
    "methods.fmb": ("FMB",),
    "methods.kernel": ("KBB",),
    "methods.markov": ("Markov", "NPAR"),
    "methods.matched": ("Matched",),
    "methods.residual": ("Residual",),
    "methods.sieve": ("Sieve",),
    "methods.subsampling": ("Subsampling",),
    "methods.tapered": ("TBB",),
    "methods.wbdd": ("WBDD",),
    "methods.wild": ("BlockWild", "Wild"),
    "methods.windowed": ("Windows",),
    "results.comparison": ("SummaryTable", "summary_table"),
    "results.fmb": ("FMBResults",),
    "results.forecasts": ("ForecastResults",),
    "results.impulses": ("ImpulseResponses",),
    "results.j_test": ("JTestResults",),
    "results.margins": ("MarginalEffects",),
    "results.moments": ("JTestResults",),
    "results.plots": ("plot_intervals",),
    "results.prediction": ("PredictionResults",),
    "results.region": ("ConfidenceRegion",),
    "results.storage": ("load",),
    "results.summary": ("Summary",),
    "series.correlations": ("acf",),
    "series.dynamics": ("AutoregressionResults", "autoregression"),
    "series.empirical": ("ecdf", "quantile"),
    "series.goodness": ("cramer_von_mises", "ks_2samp", "ks_test"),
    "series.periodograms": ("AAPB", "Periodogram"),
    "series.spectra": ("spectral_ratio", "spectrum"),
    "series.statistic": ("bootstrap_statistic",),
    "series.verdicts": ("DistributionTestResults",),
    "series.vstatistics": ("v_statistic",),
}


def keep_old_paths(package: ModuleType) -> None:
    """Put public names back where they were, making any module that has gone."""
    for old, names in _OLD_HOMES.items():
        path = f"{package.__name__}.{old}"
        parent, _, leaf = path.rpartition(".")
        module = sys.modules.setdefault(path, ModuleType(path))
        setattr(import_module(parent), leaf, module)
        vars(module).update({name: getattr(package, name) for name in names})
