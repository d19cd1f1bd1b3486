"""Plant a seeded sample of one-line changes, and count those that the tests catch.

    python -m tests.mutation --seed 1 --count 100 --without methods/auto

It works on copies of the checkout, and runs only tests that reach the changed line.
"""

import argparse
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import coverage

from tests.mutation.changes import PACKAGE, all_changes

ROOT = Path(__file__).parents[2]
# These compare with the package's own earlier output, so they run last and count apart.
RECORDS = ("tests/released/", "tests/test_manual.py", "tests/results/files/test_saved")
PROCESSES = tuple(f"tests/engine/test_{x}" for x in ("dask", "process", "workers"))
MOST_TESTS = 80  # of the nearest folder, of the others, and of the records
LONGEST = 180  # seconds, beyond which a change has made a loop endless
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def copy_of(source, target):
    hidden = shutil.ignore_patterns(".*", "_build", "build")
    return Path(shutil.copytree(source, target, ignore=hidden))


def pytest(folder, *arguments, timeout=None):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", *arguments]
    settings = os.environ | ONE_THREAD | {"PYTHONPATH": str(folder)}
    options = {"timeout": timeout, "capture_output": True, "text": True}
    return subprocess.run(command, cwd=folder, env=settings, **options)


def trace(folder, jobs):
    """Run the whole suite, and record which tests reach each line."""
    run = pytest(folder, f"-n{jobs}", f"--cov={PACKAGE}", "--cov-context=test")
    if run.returncode:
        sys.exit(f"The tests must pass before anything is planted.\n{run.stdout}")


def matching_tests(data, base, change):
    """List tests that reach the changed line, from the nearest to its file on."""
    contexts = data.contexts_by_lineno(str(base / change.file)).get(change.line, [])
    home = f"tests/{change.file.split('/')[1]}"
    if (
        "" in contexts
    ):  # the line also runs on import, for any test that uses its result
        contexts += [c for c in data.measured_contexts() if c.startswith(home)]
    names = {context.rpartition("|")[0] for context in contexts if context}
    names = {name for name in names if not name.startswith(PROCESSES)}
    records = {name for name in names if name.startswith(RECORDS)}
    near = {name for name in names - records if name.startswith(home)}
    groups = near, names - records - near, records
    return [name for group in groups for name in varied(group)]


def varied(names):
    """Choose at most ``MOST_TESTS``, a case of each function before a second of any."""
    names, seen, turns = sorted(names), Counter(), {}
    random.Random(0).shuffle(names)
    for name in names:
        turns[name] = seen[name.partition("[")[0]]
        seen[name.partition("[")[0]] += 1
    return sorted(sorted(names, key=turns.get)[:MOST_TESTS])


def first_failure(folder, tests):
    """Return the name of the first test that fails, if any does."""
    try:
        run = pytest(folder, "-x", *tests, timeout=LONGEST)
    except subprocess.TimeoutExpired:
        return "an endless loop"
    failure = re.search(r"^(?:FAILED|ERROR) (tests.\S+)", run.stdout, re.M)
    if run.returncode and not failure:
        raise RuntimeError(f"The tests did not run.\n{run.stdout}{run.stderr}")
    return failure and failure[1]


def outcome(base, change, tests):
    """Return the verdict on a change, and the test behind it."""
    if not tests:
        return "never run", ""
    with tempfile.TemporaryDirectory() as scratch:
        folder = copy_of(base, Path(scratch, "copy"))
        lines = (folder / change.file).read_text("utf-8").splitlines()
        lines[change.line - 1] = change.new
        (folder / change.file).write_text("\n".join(lines) + "\n", "utf-8")
        failure = first_failure(folder, tests)
    if not failure:
        return "missed", ""
    return "caught by a record" if failure.startswith(RECORDS) else "caught", failure


def plant(base, options):
    """Try a sample of changes on a copy of the checkout that has been traced."""
    changes = all_changes(base, options.within, options.without)
    sample = random.Random(options.seed).sample(changes, options.count)
    data, counts = coverage.CoverageData(str(base / ".coverage")), Counter()
    data.read()
    tests = [matching_tests(data, base, change) for change in sample]
    with ThreadPoolExecutor(options.jobs) as pool:
        verdicts = pool.map(outcome, [base] * len(sample), sample, tests)
        for change, (verdict, test) in zip(sample, verdicts, strict=True):
            counts[verdict] += 1
            print(f"{verdict}: {change.file}:{change.line} {test}", flush=True)
            if verdict != "caught":
                print(f"  - {change.old.strip()}\n  + {change.new.strip()}")
    print(f"Of {len(sample)} changes out of {len(changes)}: {dict(counts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--within", default="", help="a folder or file of the package")
    parser.add_argument("--without", nargs="*", default=[], help="others, to leave out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        base = copy_of(ROOT, Path(scratch, "base"))
        trace(base, options.jobs)
        plant(base, options)
