"""Warnings are silenced in one thread, and the process's filters are left alone."""

import ast
import pickle
import threading
import warnings
from pathlib import Path

import pytest

import statsmodels_tsboot
from statsmodels_tsboot.common.silence import silenced

UNSAFE = {"catch_warnings", "simplefilter", "filterwarnings", "resetwarnings"}


def test_the_source_never_swaps_the_filters():
    for path in Path(statsmodels_tsboot.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = {getattr(node, field, None) for field in ("attr", "id", "name")}
            assert not names & UNSAFE, f"{path}:{node.lineno}: use common.silence"


def test_only_the_named_warnings_are_ignored():
    with pytest.warns(Warning) as caught, silenced(UserWarning, "quiet"):
        warnings.warn("quiet please", UserWarning, stacklevel=1)
        warnings.warn("loud", UserWarning, stacklevel=1)
        warnings.warn("quiet too", FutureWarning, stacklevel=1)
    assert [str(w.message) for w in caught] == ["loud", "quiet too"]


def test_overlapping_threads_leave_the_filters_as_they_were():
    entered, may_leave = threading.Event(), threading.Event()

    def other():
        with silenced():
            entered.set()
            may_leave.wait()
            warnings.warn("theirs", stacklevel=1)

    with pytest.warns(UserWarning) as caught:
        before, thread = list(warnings.filters), threading.Thread(target=other)
        with silenced():
            thread.start()
            entered.wait()
        warnings.warn("ours", stacklevel=1)
        may_leave.set()
        thread.join()
        assert warnings.filters == before
    assert [str(w.message) for w in caught] == ["ours"]


def test_a_copy_of_the_filters_silences_nothing_afterwards():
    with pytest.warns(UserWarning, match="heard"):
        with silenced():
            copied = list(warnings.filters)
            assert not pickle.loads(pickle.dumps(copied))[0][1].match("heard")
        warnings.filters[:] = copied
        warnings.warn("heard", stacklevel=1)
