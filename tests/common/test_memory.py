import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common import memory
from statsmodels_tsboot.common.errors import TooLargeError
from statsmodels_tsboot.engine.batches import Batch, Settings, simulate_all


@pytest.fixture
def contain(tmp_path, monkeypatch):
    """Put the process, holding 0.1 GB, in a group whose parent has 0.3 GB."""

    def write(line, name):
        (tmp_path / "cgroup").write_text(f"3:cpu:/other\n{line}\n")
        (tmp_path / "status").write_text("Name:\tpython\nRssAnon:\t  97656 kB\n")
        limit = tmp_path / name
        (limit.parent / "job").mkdir(parents=True)
        limit.write_text("300000000\n")
        (limit.parent / "job" / limit.name).write_text("max\n")
        monkeypatch.setattr(memory, "_PROCESS", tmp_path)
        monkeypatch.setattr(memory, "_GROUPS", tmp_path)

    return write


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("0::/pod/job", "pod/memory.max"),
        ("4:memory:/pod/job", "memory/pod/memory.limit_in_bytes"),
    ],
)
def test_a_container_leaves_its_limit_less_what_is_held(contain, line, name):
    contain(line, name)
    memory.check_room(0.19e9 / 8, "This", "")
    with pytest.raises(TooLargeError, match=r"container's limit leaves 0\.2 GB"):
        memory.check_room(0.21e9 / 8, "This", "")


def test_a_limit_on_the_process_counts(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (10**8, 10**8))
    with pytest.raises(TooLargeError, match="process's limit"):
        memory.check_room(2e8 / 8, "This", "")


def test_all_that_a_replicate_keeps_is_counted_after_one_batch(contain):
    contain("0::/pod/job", "pod/memory.max")
    calls = []

    def simulate(streams):
        calls.append(streams.start)
        extras = {"large": np.zeros((streams.size, 1000))}
        return Batch(np.zeros((streams.size, 1)), extras=extras)

    with pytest.raises(TooLargeError, match=r"reps=100,000 needs about 0\.8 GB"):
        simulate_all(simulate, 1000, 100, Settings(100_000, 0))
    assert calls == [0]


def test_a_plan_that_cannot_fit_is_refused_with_a_remedy_that_works(contain):
    contain("0::/pod/job", "pod/memory.max")
    data = np.random.default_rng(0).standard_normal((1500, 301))
    fit = sm.OLS(data[:, 0], data[:, 1:]).fit()
    with pytest.raises(TooLargeError, match="'dwb' with interval='symmetric'"):
        tsb.bootstrap(fit, block_length=4)
    assert tsb.bootstrap(fit, "dwb", interval="symmetric", reps=99).n_failed == 0
