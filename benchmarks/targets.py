"""Tall tables and the other speed targets, each as a ratio to its yardstick. Needs nilearn.

python -m benchmarks.targets [tall] [designs] [large] [nilearn] [questions] [wide] [growth]
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

import manyzeros as mz
from benchmarks.ratios import Pair, show_ratios
from benchmarks.speed import Task, sample

DRAWS = 9999
_BARE_DRAWS = 1111  # at a time, since every draw of a tall table would take gigabytes


@cache
def bare(n: int, k: int) -> Task:
    """The float32 product of candidates and draws, with everything allocated beforehand."""
    rng, height = np.random.default_rng(0), DRAWS if n < 1000 else _BARE_DRAWS
    columns, draws = (rng.standard_normal((each, n), np.float32) for each in (k, height))
    scores = np.zeros((k, height), np.float32)
    return lambda: [np.matmul(columns, draws.T, out=scores) for _ in range(DRAWS // height)]


def tall() -> Iterator[Pair]:
    for n, k in ((100_000, 40), (20_000, 300)):
        test = partial(mz.max_test, *sample(n, k))
        yield f"{n:,} × {k} ÷ the bare product", test, bare(n, k)
        yield "The same for Hill's test", partial(test, method="wild"), bare(n, k)


def designs() -> Iterator[Pair]:
    (y, x, z), rng = sample(20_000, 300), np.random.default_rng(1)
    test, (weights, arms) = partial(mz.max_test, candidates=x, controls=z), rng.random((2, len(y)))
    jobs = {
        "logistic": partial(test, y > 0, family="logistic"),
        "weighted": partial(test, y, sample_weight=weights + 0.5),
        "a treatment": partial(test, y, treatment=arms < 0.5),
        "300 outcomes": partial(mz.outcomes_test, x, y > 0, z),
        "10,000 clusters": partial(test, y, clusters=np.arange(len(y)) // 2),
        "Cox": partial(test, np.exp(y), family="cox", event=arms < 0.7),
    }
    for name, job in jobs.items():
        yield f"20,000 × 300, {name} ÷ the bare product", job, bare(*x.shape)


def large() -> Iterator[Pair]:
    test = partial(mz.max_test, *sample(20_000, 5000))
    yield "20,000 × 5,000 ÷ the bare product", test, bare(20_000, 5000)


def nilearn() -> Iterator[Pair]:
    from nilearn.mass_univariate import permuted_ols

    y, x, z = sample(20_000, 300)
    theirs = partial(permuted_ols, y[:, None], x, z, n_perm=DRAWS // 10, random_state=0, verbose=0)
    yield "nilearn with a tenth of the draws ÷ ours", theirs, partial(mz.max_test, y, x, z)


def questions() -> Iterator[Pair]:
    noise, x, z = sample(20_000, 30)
    d = x[:, 0] + noise
    y = d + noise + np.random.default_rng(1).standard_normal(len(d))
    yield (
        "A confidence set, 20,000 rows and 30 instruments ÷ one test",
        lambda: mz.instrument_test(y, d, x, z).conf_set(),
        partial(mz.max_test, y, x, z),
    )
    levels = partial(mz.fixed_effects_test, y, np.arange(len(y)) % 2000, z)
    yield "Whether 2,000 fixed effects matter ÷ the bare product", levels, bare(20_000, 2000)


def wide() -> Iterator[Pair]:
    test = partial(mz.max_test, *sample(500, 20_000))
    yield "500 × 20,000 ÷ the bare product", test, bare(500, 20_000)
    y, x, z = sample(200, 20_000)
    curve = partial(mz.local_power, x, z, effect=np.arange(20_000) == 0)
    yield "The power curve at 200 × 20,000 ÷ one test", curve, partial(mz.max_test, y, x, z)
    data = sample(200, 2000)
    check = partial(mz.check_calibration, *data, n_samples=50)
    yield (
        "The trust check at 200 × 2,000, 50 outcomes ÷ one test",
        check,
        partial(mz.max_test, *data),
    )


def growth() -> Iterator[Pair]:
    rng = np.random.default_rng(1)

    def with_gaps(x: np.ndarray, share: float) -> np.ndarray:
        return np.where(rng.random(x.shape) < share, np.nan, x)

    for count, share in ((500, 0.02), (1000, 0.02), (1000, 0.3)):
        y, x, z = sample(4000, 30, count)
        test = partial(mz.max_test, y, controls=z, n_resamples=999)
        label = f"4,000 × 30, {count:,} controls: {share:.0%} gaps ÷ none"
        yield label, partial(test, with_gaps(x, share)), partial(test, x)

    def effects(n: int, levels: int) -> pd.DataFrame:
        return pd.DataFrame({"a": np.arange(n) % levels, "b": rng.permutation(n) % levels})

    y, x, z = sample(6000, 100)
    options = {"n_resamples": 999, "independent_rows": True}
    test = partial(mz.max_test, y, controls=z, fixed_effects=effects(6000, 500), **options)
    own_rows = partial(test, with_gaps(x, 0.02), missing="own_rows")
    yield "6,000 × 100, two effects of 500 levels: 2% gaps ÷ none", own_rows, partial(test, x)

    def logistic(n: int, weighted: bool) -> Task:
        y, x, z = sample(n, 50, 2)
        weights = rng.random(n) + 0.5 if weighted else None
        factors = effects(n, n // 20).assign(b=rng.permutation(n) % (n // (20 if weighted else 40)))
        design = {"sample_weight": weights, "fixed_effects": factors}
        return partial(mz.max_test, y > 0, x, z, family="logistic", **design, **options)

    label = "Weighted logistic, two effects: 12,000 rows and 600 levels ÷ 2,000 and 100"
    yield label, logistic(12_000, True), logistic(2000, True)
    label = "Conditional logistic: 6,000 rows, effects of 300 and 150 levels ÷ a third of each"
    yield label, logistic(6000, False), logistic(2000, False)


if __name__ == "__main__":
    show_ratios([tall, designs, large, nilearn, questions, wide, growth], __doc__)
