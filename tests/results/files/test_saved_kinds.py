"""Every kind of results survives saving, and files of every version open for ever."""

import json

import pytest

import statsmodels_tsboot as tsb
from statsmodels_tsboot.methods import METHODS
from statsmodels_tsboot.results.estimates import KINDS
from tests.results import kinds
from tests.support import DATA

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
KEPT = sorted([*DATA.glob("version-*/*.tsboot"), *DATA.glob("released/*/*/*.tsboot")])


@pytest.mark.parametrize("name", sorted({*kinds.KINDS, *METHODS}))
def test_every_kind_and_method_survives(name, tmp_path):
    boot = kinds.KINDS[name]() if name in kinds.KINDS else kinds.ols(name)
    boot.save(tmp_path / "boot")
    loaded = tsb.load(tmp_path / "boot")
    assert type(loaded) is type(boot) and loaded.method == boot.method
    assert str(loaded.summary()) == str(boot.summary())
    assert str(tsb.summary_table(loaded)) == str(tsb.summary_table(boot))
    kinds.assert_numbers_kept(loaded, kinds.numbers(boot))


@pytest.mark.parametrize("path", KEPT, ids=lambda p: str(p.relative_to(DATA)))
def test_files_of_every_version_give_their_numbers(path):
    loaded, expected = tsb.load(path), json.loads(path.with_suffix(".json").read_text())
    assert loaded._saved_as == expected["class"]
    assert (loaded.method.name, loaded.seed) == (expected["method"], expected["seed"])
    assert list(map(repr, loaded.summary_frame().index)) == expected["index"]
    facts = [value for _, value in loaded.summary().facts]
    assert all(value in facts for _, value in expected["settings"])
    kinds.assert_numbers_kept(loaded, expected["numbers"])


def test_every_public_class_of_results_has_a_kept_file():
    public = [
        kind for kind in KINDS.values() if getattr(tsb, kind.__name__, None) is kind
    ]
    assert set(public) == {type(tsb.load(path)) for path in KEPT}
