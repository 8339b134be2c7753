"""The max-test's speed and memory, as Markdown tables. Needs the `bench` extra.

python -m benchmarks.speed [product] [nilearn] [scaling] [options] [memory] [paper]
python -m benchmarks.speed lasso --file DATA.csv OUTCOME [CONTROL ...]
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import manyzeros as mz
from benchmarks.common import add_data_flags, designs_from, show
from manyzeros.design.build import make_design
from manyzeros.design.design import Design
from manyzeros.inference.comparison.lasso import Debiaser, estimated_seconds
from manyzeros.inference.run import run_max_tests
from manyzeros.simulation.scenarios import Scenario
from manyzeros.simulation.study import Study, run_study
from manyzeros.threads import worker_count

Task = Callable[[], object]


def sample(n: int, k: int, p: int = 10) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    return rng.standard_normal(n), rng.standard_normal((n, k)), rng.standard_normal((n, p))


def fastest(
    tasks: dict[str, Task],
    repeats: int = 5,
    clock: Callable[[], float] | None = None,
    enough: float = np.inf,  # seconds, after which no further turn starts
) -> dict[str, float]:
    """The tasks take turns, so that a slow spell on the machine touches them all.

    On one thread, as with OMP_NUM_THREADS=1, the clock is CPU time, which suits a busy machine.
    """
    clock = clock or (time.process_time if worker_count() == 1 else time.perf_counter)
    best, opened = dict.fromkeys(tasks, np.inf), clock()
    for _ in range(repeats):
        for name, task in tasks.items():
            started = clock()
            task()
            best[name] = min(best[name], clock() - started)
        if clock() - opened > enough:
            break
    return best


def product() -> None:
    n, k, draws = 500, 20_000, 9_999
    y, candidates, controls = sample(n, k)
    left, right = candidates.T.astype(np.float32), sample(n, draws)[1].astype(np.float32)
    # The result is allocated beforehand, so that the yardstick is arithmetic alone.
    scores = np.zeros((k, draws), dtype=np.float32)
    test = partial(mz.max_test, y, candidates, controls, n_resamples=draws)
    tasks: dict[str, Task] = {"bare float32 product": partial(np.matmul, left, right, out=scores)}
    for method in ("wild", "multiplier", "permutation", "corrected"):
        tasks[method] = partial(test, method=method)
    for size in (2, 5, 10, 25):
        tasks[f"corrected, {n // size} clusters"] = partial(test, method="corrected", clusters=size)
    seconds = fastest(tasks)
    bare, wild = seconds["bare float32 product"], seconds["wild"]
    rows = ([name, f"{s:.2f}", f"{s / bare:.2f}", f"{s / wild:.2f}"] for name, s in seconds.items())
    show(["500 × 20,000, 9,999 draws", "seconds", "÷ bare", "÷ wild"], rows)


def nilearn() -> None:
    from nilearn.mass_univariate import permuted_ols

    y, candidates, controls = sample(500, 5_000)
    theirs = partial(permuted_ols, y[:, None], candidates, controls, n_perm=1000, random_state=0)
    ours = partial(mz.max_test, y, candidates, controls, method="wild", n_resamples=1000)
    tasks = {"manyzeros": ours, "nilearn": theirs, "nilearn, all cores": partial(theirs, n_jobs=-1)}
    seconds = fastest(dict(tasks), clock=time.perf_counter)  # it starts other processes
    rows = ([name, s, f"{s / seconds['manyzeros']:.0f}"] for name, s in seconds.items())
    show(["500 × 5,000, 1,000 draws", "seconds", "÷ manyzeros"], rows)


def scaling() -> None:
    base, rows = {"n": 500, "k": 10_000, "draws": 5_000}, []
    for name in base:
        tasks: dict[str, Task] = {}
        for factor in (1, 2, 4, 8):
            size = base | {name: base[name] * factor}
            data = sample(size["n"], size["k"])
            tasks[str(factor)] = partial(
                mz.max_test, *data, method="wild", n_resamples=size["draws"]
            )
        first, *others = fastest(tasks).values()
        rows.append([name, *(f"{seconds / first:.1f}" for seconds in others)])
    show(["time, from 500 × 10,000 and 5,000 draws", "× 2", "× 4", "× 8"], rows)


def options() -> None:
    """1,000 gene sets of 15 to 300 genes, and the app's two tests from one preparation."""
    data, rng, k = sample(200, 20_000), np.random.default_rng(0), 20_000
    names, sizes = np.array([f"x{number + 1}" for number in range(k)]), rng.integers(15, 301, 1000)
    sets = {f"set {at}": rng.choice(names, size, False).tolist() for at, size in enumerate(sizes)}
    variants: dict[str, dict[str, Any]] = {
        "plain": {},
        "gene sets": {"groups": sets},
        "adaptive": {"statistic": "adaptive"},
        "adaptive, gene sets": {"statistic": "adaptive", "groups": sets},
    }
    rows, plain = [], 0.0
    for method in ("wild", "corrected"):
        test = partial(mz.max_test, *data, method=method)
        seconds = fastest({name: partial(test, **each) for name, each in variants.items()}, 3)
        rows.append([method, *(f"{each / seconds['plain']:.2f}" for each in seconds.values())])
        plain += seconds["plain"]
    show(["200 × 20,000, 9,999 draws, ÷ the plain test", *variants], rows)

    def both() -> object:
        return run_max_tests(make_design(*data), "inverse_se", ["wild", "corrected"], 9999, 0)

    show(["both tests together ÷ apart"], [[f"{fastest({'both': both}, 3)['both'] / plain:.2f}"]])


def lasso(designs: list[tuple[str, Design]]) -> None:
    rows = []
    for name, design in designs:
        covariates, rng = design.identified()[0], np.random.default_rng(0)
        estimate = estimated_seconds(covariates, 999, design.residuals)
        started = time.perf_counter()
        Debiaser(covariates, rng).tests(design.residuals, 999, rng)
        seconds = time.perf_counter() - started
        rows.append([name, f"{covariates.n:,} × {covariates.k:,}", seconds, estimate])
    show(["de-biased Lasso, 999 draws", "n × k", "seconds", "estimated"], rows)


def memory() -> None:
    """NumPy reports its arrays to tracemalloc, which starts once the input exists."""
    rows = []
    for n, k in ((500, 200_000), (100_000, 200)):
        data, peaks = sample(n, k), []
        runs: list[dict[str, Any]] = [{"method": "wild"}, {"method": "corrected"}]
        runs += [{"method": "corrected", "clusters": size} for size in (n // 50, 5)]
        for options in runs:
            tracemalloc.start()
            mz.max_test(*data, **options)
            peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
            tracemalloc.stop()
        rows.append([f"{n:,} × {k:,}", *peaks])
    show(["peak MB, 9,999 draws", "wild", "corrected", "50 clusters", "clusters of 5"], rows)


def paper() -> None:
    def debiased(n: int, k: int) -> Task:
        covariates, errors = Scenario(n, k).sample(np.random.default_rng(0))
        candidates = covariates.raw(slice(None)).T
        return partial(mz.debiased_lasso_test, errors, candidates, n_resamples=1000)

    tasks = {
        "max-test, 250 × 1,144": partial(
            mz.max_test, *sample(250, 1144, 0), method="wild", n_resamples=1000
        ),
        "de-biased Lasso, 100 × 200": debiased(100, 200),
        "de-biased Lasso, 250 × 1,144": debiased(250, 1144),
        "one Monte Carlo cell, 100 × 200": partial(run_study, Study(Scenario())),
        "calibration check, 90 × 60": partial(mz.check_calibration, *sample(90, 60, 1)),
    }
    seconds = fastest(tasks, clock=time.perf_counter)  # a study starts other processes
    show(["task", "seconds"], map(list, seconds.items()))


def main() -> None:
    parts = {part.__name__: part for part in (product, nilearn, scaling, options, memory, paper)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="default: all")
    add_data_flags(parser)
    arguments = parser.parse_args()
    parts["lasso"] = lambda: lasso(designs_from(arguments))
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
