"""The time of one job over that of its yardstick. Needs the `bench` extra.

python -m benchmarks.ratios [sparse_columns] [levels] [wildcards] [gaps] [outcomes] [rwolf]
    [instruments]
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

import manyzeros as mz
from benchmarks.common import Row, show
from benchmarks.speed import Task, fastest, sample

Pair = tuple[str, Task, Task]


def sparse_columns() -> Iterator[Pair]:
    rng, draws = np.random.default_rng(0), 4999
    hill = {"method": "wild", "n_resamples": draws}

    def bare(columns: sparse.csr_array) -> None:
        for count in np.diff(np.linspace(0, draws, 11, dtype=int)):
            columns @ rng.standard_normal((columns.shape[1], count), dtype=np.float32)

    codes = rng.permutation(20_000) % 4000
    dummies = sparse.csr_array((np.ones(len(codes), np.float32), (codes, np.arange(len(codes)))))
    levels = pd.DataFrame({"level": pd.Categorical(codes)})
    test = partial(mz.max_test, rng.standard_normal(len(codes)), levels, **hill)
    yield "4,000 levels on 20,000 rows ÷ draws and sparse product", test, partial(bare, dummies)
    thin = sparse.random_array(
        (100_000, 500), density=0.02, format="csr", dtype=np.float32, rng=rng
    )
    test = partial(mz.max_test, rng.standard_normal(500), thin.T, **hill)
    yield "500 × 100,000, 2% filled ÷ the same", test, partial(bare, thin)


def levels() -> Iterator[Pair]:
    y, candidates, _ = sample(6000, 100)

    def test(count: int) -> Task:
        control = pd.DataFrame({"site": pd.Categorical(np.arange(len(y)) % count)})
        return partial(mz.max_test, y > 0, candidates, control, family="logistic", n_resamples=999)

    yield "logistic, a control of 300 levels ÷ 30", test(300), test(30)


def wildcards() -> Iterator[Pair]:
    def test(count: int) -> Task:
        y, values, _ = sample(200, 20 * count)
        names = [f"set{place // 20}_{place % 20}" for place in range(20 * count)]
        groups = {f"set {number}": f"set{number}_*" for number in range(count)}
        return partial(
            mz.max_test, y, pd.DataFrame(values, columns=names), groups=groups, n_resamples=999
        )

    yield "1,000 wildcard groups on 20,000 candidates ÷ 100 on 2,000", test(1000), test(100)


def gaps() -> Iterator[Pair]:
    y, candidates, controls = sample(500, 20_000)
    gappy = np.where(np.random.default_rng(1).random(candidates.shape) < 0.05, np.nan, candidates)
    test = partial(mz.max_test, y, controls=controls, method="corrected")
    label = "own rows, 500 × 20,000 with 5% gaps ÷ complete"
    yield label, partial(test, gappy, missing="own_rows"), partial(test, candidates)


def outcomes() -> Iterator[Pair]:
    predictor, values, controls = sample(200, 20_000)
    test = partial(mz.max_test, predictor, values, controls, method="corrected")
    label = "20,000 outcomes on 200 rows ÷ the small-sample max-test"
    yield label, partial(mz.outcomes_test, values, predictor, controls), test


def rwolf() -> Iterator[Pair]:
    import pyfixest

    score, values, controls = sample(1000, 50, 2)
    data = pd.DataFrame(values + np.outer(score > 0, np.linspace(0, 0.25, 50))).add_prefix("y")
    names, found = data.columns, {}
    data = data.assign(d=(score > 0) * 1.0, a=controls[:, 0], b=controls[:, 1])

    def theirs() -> None:
        fits = [pyfixest.feols(f"{name} ~ d + a + b", data, vcov="HC1") for name in names]
        found["theirs"] = pyfixest.rwolf(fits, "d", 1999, 1).loc["RW Pr(>|t|)"].to_numpy(float)

    def ours() -> None:
        result = mz.outcomes_test(data[names], data["d"], data[["a", "b"]], n_resamples=1999)
        found["ours"] = result.tidy()["pvalue_adjusted"].to_numpy()

    yield "pyfixest's rwolf ÷ ours, 50 outcomes on 1,000 rows, 1,999 draws", theirs, ours
    print(
        f"Adjusted p-values differ by at most {np.abs(found['theirs'] - found['ours']).max():.3f}."
    )


def instruments() -> Iterator[Pair]:
    for n, k in ((300, 140), (200, 5000)):
        noise, z, controls = sample(n, k)
        d = z[:, 0] + noise
        y = d + noise + np.random.default_rng(1).standard_normal(n)

        def whole_set(given: tuple = (y, d, z, controls)) -> object:
            return mz.instrument_test(*given).conf_set()

        test = partial(mz.max_test, y, z, controls, method="corrected")
        yield f"a confidence set ÷ one test, {n} rows, {k:,} instruments", whole_set, test


def show_ratios(parts: Sequence[Callable[[], Iterator[Pair]]], description: str | None) -> None:
    """Time the parts that the command line names, or all of them."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="fewer if a pair takes over 10 s")
    arguments = parser.parse_args()

    def rows() -> Iterator[Row]:
        for name in arguments.parts or named:
            for label, job, yardstick in named[name]():
                tasks = {"job": job, "yardstick": yardstick}
                seconds = fastest(tasks, arguments.repeats, enough=10)
                yield [label, *seconds.values(), f"{seconds['job'] / seconds['yardstick']:.2f}"]

    show(["job ÷ yardstick", "seconds", "seconds", "ratio"], rows())


if __name__ == "__main__":
    show_ratios([sparse_columns, levels, wildcards, gaps, outcomes, rwolf, instruments], __doc__)
