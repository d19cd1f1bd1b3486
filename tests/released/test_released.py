"""Programs and files that worked with a release still do, with the same numbers."""

import json
import pickle

import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from tests.released import snapshot

RELEASES = sorted(p for p in (snapshot.DATA / "released").iterdir() if p.is_dir())


def recorded(file):
    return [
        pytest.param(key, value, id=f"{release.name}: {key}")
        for release in RELEASES
        if (release / file).exists()
        for key, value in json.loads((release / file).read_text()).items()
    ]


def assert_still_callable(old, new):
    by_name = {name: (place, *rest) for place, (name, *rest) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = by_name.pop(name)
        assert new_kind in (kind, kind.replace("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD"))
        assert new_place == place or not kind.startswith("POSITIONAL"), name
        assert default is None or new_default == default, name
    for name, (_, kind, default) in by_name.items():
        assert default is not None or kind.startswith("VAR_"), f"{name} is required"


@pytest.mark.parametrize(("path", "members"), recorded("names.json"))
def test_names_and_arguments_are_kept(path, members):
    assert "." in path or path in tsb.__all__
    thing = snapshot.find(path)
    for name, old in members.items():
        member = getattr(thing, name) if name else thing
        # The manual says that the constructors of results are not public.
        is_internal = not name and (path.startswith("results.") or "Results" in path)
        if old is not None and not is_internal:
            assert_still_callable(old, snapshot.arguments(member))


@pytest.mark.parametrize(("call", "expected"), recorded("replicates.json"))
def test_named_methods_keep_their_replicates(call, expected):
    # An optimizer's last digits depend on the machine and on SciPy's version.
    is_searched = call.startswith(("arima", "gel", "quantreg", "svar"))
    errors = np.array([sd or 1.0 for sd in expected[0]])
    np.testing.assert_allclose(
        snapshot.numbers(call) / errors,
        expected / errors,
        rtol=0,
        atol=2e-2 if is_searched else 1e-4,
    )


@pytest.mark.parametrize(("call", "expected"), recorded("derived.json"))
def test_bands_and_null_tests_keep_their_numbers(call, expected):
    np.testing.assert_allclose(snapshot.derived(call), expected, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_pickled_gel_fits_open_whole(release):
    fit = sm.load(str(release / "gel.pickle"))
    expected = json.loads((release / "gel.json").read_text())
    np.testing.assert_allclose(snapshot.gel_numbers(fit), expected, rtol=1e-10)
    assert "gdp" in str(fit.summary())
    fresh = snapshot.FITS["gel"]()
    old, new = (f.bootstrap("cbb", reps=19, rng=0).bse for f in (fit, fresh))
    np.testing.assert_allclose(old, new, rtol=1e-4)


@pytest.mark.parametrize(("name", "module"), recorded("modules.json"))
def test_pickles_find_every_public_name(name, module):
    assert pickle.loads(f"c{module}\n{name}\n.".encode()) is getattr(tsb, name)


def test_pickled_settings_of_the_first_release_still_run():
    kept = pickle.loads(
        (snapshot.DATA / "released/0e54981/methods.pickle").read_bytes()
    )
    assert len(kept) > 15 and all(method == type(method)() for method in kept)
