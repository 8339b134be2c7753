"""Candidates that are never held whole, and text candidates. Run one case in each process.

python -m benchmarks.wide sparse | products | text
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy import sparse

import manyzeros as mz
from benchmarks.common import show
from benchmarks.fixed_effects import peak_gigabytes

DRAWS = 999


def report(label: str, started: float) -> None:
    seconds = time.process_time() - started
    show([f"{DRAWS} draws", "CPU seconds", "peak GB"], [[label, seconds, peak_gigabytes()]])


def sparse_columns(rng: np.random.Generator) -> None:
    n, k, filled = 500, 1_000_000, 10
    rows = rng.integers(n // filled, size=(k, filled), dtype=np.int32)
    rows += np.arange(0, n, n // filled, dtype=np.int32)
    starts = np.arange(0, (k + 1) * filled, filled, dtype=np.int32)
    candidates = sparse.csc_array((rng.random(k * filled), rows.ravel(), starts), shape=(n, k))
    started = time.process_time()
    mz.max_test(rng.standard_normal(n), candidates, method="wild", n_resamples=DRAWS)
    report("500 × 1,000,000, 2% filled", started)


def products(rng: np.random.Generator) -> None:
    candidates = pd.DataFrame(rng.standard_normal((1000, 1000))).add_prefix("v")
    y, started = rng.standard_normal(1000), time.process_time()
    mz.max_test(y, candidates, products=True, method="corrected", n_resamples=DRAWS)
    report("1,000 × 1,000, and their 499,500 products", started)


def text(rng: np.random.Generator) -> None:
    y, codes = rng.standard_normal(500), rng.integers(3, size=(500, 3000))
    words = pd.DataFrame(np.array(["AA", "AB", "BB"])[codes]).add_prefix("snp")
    numbers = pd.DataFrame(np.eye(3)[codes].reshape(500, -1))
    rows = []
    for draws in (999, 9999):
        seconds = []
        for candidates in (words, numbers):
            started = time.process_time()
            mz.max_test(y, candidates, method="wild", n_resamples=draws)
            seconds.append(time.process_time() - started)
        rows.append([draws, *seconds, seconds[0] / seconds[1]])
    show(["500 × 3,000: draws", "text, CPU seconds", "its dummies", "ratio"], rows)


def main() -> None:
    cases = {"sparse": sparse_columns, "products": products, "text": text}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    cases[parser.parse_args().case](np.random.default_rng(0))


if __name__ == "__main__":
    main()
