"""The harness of every simulation study: parallel, seeded and resumable.

A study script defines ``trial(rng, **cell)``, which draws one sample and returns a dict
of numbers, and hands it to ``Study.simulate`` with a list of cells. Every script takes

    --quick      a few samples of the first and last cell, to show that it runs
    --samples N  samples a cell, instead of the study's own number
    --jobs N     worker processes, each on one thread

A sample's seed depends on the study's name, the cell and the sample's number alone.
Finished chunks are kept in ``.cache`` until the package or the study changes, so a
stopped run goes on where it was. Only a full run rewrites the manual's tables.
"""

import argparse
import hashlib
import json
import re
import sys
import warnings
import zlib
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import statsmodels_tsboot

HERE = Path(__file__).resolve().parent
DOCS = HERE.parent
CHUNK = 50
QUICK_SAMPLES = 3


class Study:
    """One study: its command line, its simulations and its place in the manual."""

    def __init__(self, name, samples, description=None, arguments=None):
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--quick", action="store_true")
        parser.add_argument("--samples", type=int, default=samples)
        parser.add_argument("--jobs", type=int, default=1)
        parser.add_argument("--cache", type=Path, default=HERE / ".cache")
        options = parser.parse_args(arguments)
        self.name, self.quick, self.jobs = name, options.quick, options.jobs
        self.samples = QUICK_SAMPLES if self.quick else options.samples
        self.is_full = not self.quick and self.samples >= samples
        self.cache = options.cache / f"{name}-{_fingerprint()}"

    def simulate(self, trial, cells):
        """Return a frame with a row a sample: the cell's settings, then its numbers."""
        cells = list(cells)
        if self.quick:
            cells = cells[:1] + cells[1:][-1:]
        chunks = [
            (cell, range(start, min(start + CHUNK, self.samples)))
            for cell in cells
            for start in range(0, self.samples, CHUNK)
        ]
        self.cache.mkdir(parents=True, exist_ok=True)
        run = joblib.delayed(_run_chunk)
        done = joblib.Parallel(self.jobs)(
            run(self.name, trial, cell, numbers, self.cache) for cell, numbers in chunks
        )
        return pd.DataFrame([row for rows in done for row in rows])

    def publish(self, page, marker, text):
        """Print ``text``; a full run also puts it between the page's two markers.

        They are the lines ``<!-- marker -->`` and ``<!-- /marker -->``.
        """
        print(text, end="\n\n")
        path = DOCS / page
        old = path.read_text()
        section = re.compile(rf"(<!-- {marker} -->\n).*?(<!-- /{marker} -->)", re.S)
        if not section.search(old):
            raise LookupError(f"{page} has no pair of markers named {marker}.")
        if self.is_full:
            path.write_text(section.sub(lambda m: f"{m[1]}{text}\n{m[2]}", old))

    def write_csv(self, name, rows):
        """Print ``rows`` as CSV; a full run also writes them to the file ``name`` here.

        They are a frame, whose index is dropped, or a list of dicts.
        """
        text = pd.DataFrame(rows).to_csv(index=False, lineterminator="\n")
        print(text)
        if self.is_full:
            (HERE / name).write_text(text)


def _run_chunk(name, trial, cell, numbers, cache):
    label = json.dumps([name, cell], sort_keys=True)
    key = hashlib.sha1(f"{trial.__name__} {label} {numbers}".encode()).hexdigest()
    path = cache / f"{key}.json"
    if not path.exists():
        seeds = ([zlib.crc32(label.encode()), number] for number in numbers)
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rows = [trial(np.random.default_rng(seed), **cell) for seed in seeds]
        partial = path.with_suffix(".part")
        partial.write_text(json.dumps(rows, default=float))
        partial.replace(path)
    return [cell | row for row in json.loads(path.read_text())]


def _fingerprint():
    """Hash the package and the study scripts in use, so stale results never return."""
    package = Path(statsmodels_tsboot.__file__).parent
    loaded = (
        getattr(module, "__file__", None) for module in list(sys.modules.values())
    )
    scripts = {Path(f).resolve() for f in loaded if f}
    files = [*package.rglob("*.py"), *(f for f in scripts if f.parent == HERE)]
    return hashlib.sha1(b"".join(f.read_bytes() for f in sorted(files))).hexdigest()[
        :12
    ]


def markdown(frame):
    """Write a frame of text or numbers, with its index, as a Markdown table."""
    frame = frame.reset_index()
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy(dtype=object)]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
