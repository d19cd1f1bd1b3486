"""The study harness. The studies themselves run in quick mode from .ci/run."""

import importlib
import importlib.util
from pathlib import Path

import pytest

SPEC = importlib.util.spec_from_file_location(
    "harness", Path(__file__).parents[1] / "docs" / "studies" / "harness.py"
)
harness = importlib.util.module_from_spec(SPEC)
SPEC.loader.exec_module(harness)


def test_a_stopped_study_resumes_with_the_same_samples(tmp_path):
    def simulate(cache, stop_after=None):
        calls = []

        def trial(rng, size):
            if len(calls) == stop_after:
                raise KeyboardInterrupt
            calls.append(size)
            return {"mean": rng.normal(size=size).mean()}

        study = harness.Study("demo", 120, arguments=["--cache", str(cache)])
        return study.simulate(trial, [{"size": 3}, {"size": 9}]), len(calls)

    whole, _ = simulate(tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        simulate(tmp_path / "stopped", stop_after=130)
    resumed, calls = simulate(tmp_path / "stopped")
    assert resumed.equals(whole) and whole["mean"].is_unique and calls == 120


@pytest.mark.parametrize(("arguments", "kept"), [([], "new"), (["--quick"], "old")])
def test_only_a_full_run_rewrites_the_manual(tmp_path, arguments, kept):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- t -->\nold\n<!-- /t -->\nb\n")
    harness.Study("demo", 10, arguments=arguments).publish(page, "t", "new")
    assert page.read_text() == f"a\n<!-- t -->\n{kept}\n<!-- /t -->\nb\n"


@pytest.mark.parametrize(
    ("arguments", "written"),
    [([], True), (["--quick"], False), (["--samples", "9"], False)],
)
def test_only_a_full_run_writes_a_csv(tmp_path, capsys, arguments, written):
    path = tmp_path / "demo.csv"
    rows = [{"method": "a, b", "length": "0.30"}, {"method": "c"}]
    harness.Study("demo", 10, arguments=arguments).write_csv(path, rows)
    text = 'method,length\n"a, b",0.30\nc,\n'
    assert capsys.readouterr().out == text + "\n"
    assert path.read_text() == text if written else not path.exists()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("part", range(4))
def test_the_default_is_sane_on_a_slice_of_the_real_fits(part, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "docs" / "studies")
    study = importlib.import_module("real_fits")
    for name, fit in list(study.catalogue().items())[3 * part :: 47]:
        found = study.examine(fit(), (0, 1))
        faults = [found[key] for key in ("infinite", "disagrees", "miscounted")]
        assert not any(faults) and found["stretch"] < 10 and found["change"] < 0.4, name
