"""Import paths that an earlier manual showed, kept working for ever."""

import sys
from importlib import import_module
from types import ModuleType

# Each old module, and the public names that it offered.
_OLD_HOMES = {
    "methods.blocks": ("BlockMethod",),
    "methods.windowed": ("Windows",),
    "results.comparison": ("SummaryTable",),
    "results.forecasts": ("ForecastResults",),
    "results.impulses": ("ImpulseResponses",),
    "results.moments": ("JTestResults",),
    "results.prediction": ("PredictionResults",),
    "results.region": ("ConfidenceRegion",),
    "results.summary": ("Summary",),
}


def keep_old_paths(package: ModuleType) -> None:
    """Put public names back where they were, making any module that has gone."""
    for old, names in _OLD_HOMES.items():
        path = f"{package.__name__}.{old}"
        parent, _, leaf = path.rpartition(".")
        module = sys.modules.setdefault(path, ModuleType(path))
        setattr(import_module(parent), leaf, module)
        vars(module).update({name: getattr(package, name) for name in names})
