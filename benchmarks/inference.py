"""Error rates of sums, q-values, intervals and groups at a nominal 5%, as Markdown tables.

python -m benchmarks.inference null clusters signals power few-groups wide designs
"""

import argparse
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import sparse
from scipy.signal import lfilter
from scipy.stats import false_discovery_control

import manyzeros as mz
from benchmarks.calibration import ALPHA, CANDIDATES, DRAWS, ERRORS, SIZES, K, errors, shaped
from benchmarks.common import Row, show
from manyzeros.design.candidates.covariates import Covariates, plain_covariates
from manyzeros.inference.intervals import invert
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.statistics.groups import group_pvalues
from manyzeros.inference.statistics.overall import STATISTICS
from manyzeros.simulation.scenarios import correlated_columns

REAL = 10  # the last candidates, which are independent of the others
SAMPLES_PER_DESIGN = 100

Generator = np.random.Generator
Sample = tuple[Covariates, np.ndarray, np.ndarray]  # with its signal and its noise


def measures(sample: Sample, method: str, rng: Generator, **options: Any) -> dict[str, float]:
    """What one run got right and wrong. Groups are null unless they hold a real candidate."""
    covariates, signal, noise = sample
    real = np.asarray(covariates.names >= K - REAL) & signal.any()
    scheme = make_scheme(method, covariates)
    statistic = "max" if method == "multiplier" else "adaptive"
    options = {"statistic": statistic, "n_resamples": DRAWS} | options
    residuals = covariates.projection.residuals(signal + noise)
    run = bootstrap(scheme, residuals, None, rng=rng, step_down=True, pool=True, **options)
    found = {name: each.pvalue <= ALPHA for name, each in run.references.items()}

    flagged = false_discovery_control(np.asarray(run.pvalues)) <= ALPHA
    found["FDR"] = flagged[~real].sum() / max(flagged.sum(), 1)
    found["found by q"] = flagged[real].sum() / REAL
    found["found by p"] = (np.asarray(run.pvalues_adjusted)[real] <= ALPHA).sum() / REAL
    if run.groups:
        null_groups = options["members"] @ real == 0
        found["groups"] = (group_pvalues(run.groups)[2][null_groups] <= ALPHA).any()
    if method == "corrected":
        # A candidate's coefficient is what its estimate would be without the noise.
        error = covariates.numerators(noise) / covariates.lengths
        below, above = invert(scheme, run.sample).margins(run.references["max"].critical_value())
        found["coverage"] = ((error <= below) & (-error <= above)).all()
    return found


def rates(
    samples: Iterator[Sample], columns: list[str], rng: Generator, n_groups: int = 0, **options: Any
) -> Row:
    """Each column is named "method: measure"."""
    wanted = [tuple(column.split(": ")) for column in columns]
    runs: dict[str, list[dict[str, float]]] = {method: [] for method, _ in wanted}
    for sample in samples:
        covariates, _, noise = sample
        if np.ptp(noise) == 0:
            continue
        members = overlapping_groups(covariates.k, n_groups, rng) if n_groups else None
        for method, done in runs.items():
            extra = {"members": members} if method == "corrected" else {}
            done.append(measures(sample, method, rng, **extra, **options))
    return [float(np.mean([run[name] for run in runs[method]])) for method, name in wanted]


def overlapping_groups(k: int, count: int, rng: Generator) -> sparse.csr_array:
    """Runs of 1 to 30 neighbours."""
    starts, sizes = rng.integers(k, size=(count, 1)), rng.integers(1, 31, (count, 1))
    return sparse.csr_array((np.arange(k) >= starts) & (np.arange(k) < starts + sizes))


def null_samples(
    rng: Generator, count: int, size: tuple[int, int], kind: str, error: str, k: int = K
) -> Iterator[Sample]:
    n, p = size
    for _ in range(count // SAMPLES_PER_DESIGN):
        candidates = shaped(correlated_columns(n, k, 0.3, rng), kind)
        covariates = plain_covariates(candidates, rng.standard_normal((n, p)), True)
        noise = errors(error, covariates)
        for _ in range(SAMPLES_PER_DESIGN):
            yield covariates, np.zeros(n), noise(rng)


def wide_samples(
    rng: Generator, count: int, size: tuple[int, int], *shape: str
) -> Iterator[Sample]:
    return null_samples(rng, count, size, shape[0], shape[1], 5 * K)


def cluster_samples(rng: Generator, count: int, n_clusters: int, kind: str) -> Iterator[Sample]:
    """Clusters of 2 to 18 rows. Candidates range from varying only within to only between them."""
    for _ in range(count // SAMPLES_PER_DESIGN):
        codes = np.repeat(np.arange(n_clusters), rng.integers(2, 19, n_clusters))
        n, between = len(codes), np.linspace(0, 1, K)
        latent = np.sqrt(1 - between) * correlated_columns(n, K, 0.3, rng)
        latent += np.sqrt(between) * correlated_columns(n_clusters, K, 0.3, rng)[codes]
        controls = rng.standard_normal((n, 3))
        covariates = plain_covariates(shaped(latent, kind), controls, True, codes)
        for _ in range(SAMPLES_PER_DESIGN):
            noise = rng.standard_normal(n) + rng.standard_normal(n_clusters)[codes]
            yield covariates, np.zeros(n), noise


def signal_samples(
    rng: Generator, count: int, size: tuple[int, int], kind: str, error: str
) -> Iterator[Sample]:
    """Ten real candidates share a factor. Candidates are drawn afresh, so the others are null."""
    n, p = size
    for _ in range(count):
        shared = (rng.standard_normal((n, 1)) + rng.standard_normal((n, REAL))) / np.sqrt(2)
        candidates = shaped(np.hstack([correlated_columns(n, K - REAL, 0.3, rng), shared]), kind)
        covariates = plain_covariates(candidates, rng.standard_normal((n, p)), True)
        signal, noise = candidates[:, -REAL:].sum(axis=1), errors(error, covariates)(rng)
        yield covariates, signal * noise.std() * 5 / np.sqrt(n) / (signal.std() or 1), noise


def power_samples(rng: Generator, count: int, effects: int, length: float) -> Iterator[Sample]:
    """Independent candidates on 200 rows. `length` is the signal's, in units of the noise."""
    n = 200
    for _ in range(count // SAMPLES_PER_DESIGN):
        covariates = plain_covariates(
            rng.standard_normal((n, K)), rng.standard_normal((n, 3)), True
        )
        for _ in range(SAMPLES_PER_DESIGN):
            signal = covariates.signal((np.arange(K) < effects).astype(float))
            yield covariates, signal * length / np.linalg.norm(signal), rng.standard_normal(n)


def design_cell(seed: int, design: str, effect: float, count: int) -> Row:
    """Joint coverage through `max_test`. One of 50 independent candidates has this coefficient."""
    rng, n, truth, runs = np.random.default_rng(seed), 200, effect * np.eye(50)[0], []
    units = np.repeat(np.arange(40), 5)
    for _ in range(count):
        x, noise = rng.standard_normal((n, 50)), rng.exponential(size=n) - 1
        tested, options = x, dict[str, Any]()
        if design == "treatment":
            options = {"treatment": rng.permutation(n) % 2, "adjust_main_effects": False}
            tested, noise = x * options["treatment"][:, None], noise + x[:, 1]
        elif design == "sampling weights":
            options["sample_weight"] = rng.lognormal(0, 0.7, n)
        elif design == "time series":
            options["time_series"] = True
            tested = x = lfilter([1], [1, -0.7], x, axis=0)
            noise = lfilter([1], [1, -0.7], noise)
        else:
            options = {"fixed_effects": units, "clusters": units}
            # Each unit's series starts afresh, so that the clusters are independent.
            tested = x = lfilter([1], [1, -0.7], x.reshape(40, 5, -1), axis=1).reshape(n, -1)
            noise = lfilter([1], [1, -0.7], noise.reshape(40, 5)).ravel()
            noise += rng.standard_normal(40)[units]
        result = mz.max_test(
            tested @ truth + noise,
            pd.DataFrame(x),
            statistic="adaptive",
            n_resamples=DRAWS,
            seed=int(rng.integers(2**32)),
            independent_rows=True,  # or a rare doubt would end the run
            **options,
        )
        lower, upper = result.conf_int(ALPHA).to_numpy().T
        flagged = result.tidy()["qvalue"].to_numpy() <= ALPHA
        false_share = flagged[truth == 0].sum() / max(flagged.sum(), 1)
        covered = ((lower <= truth) & (truth <= upper)).all()
        runs.append([covered, false_share, result.pvalue <= ALPHA])
    return [design, str(effect), *np.mean(runs, axis=0)]


def columns_of(**methods: str) -> list[str]:
    return [f"{method}: {name}" for method, names in methods.items() for name in names.split(",")]


SHAPE = ["n, controls", "candidates", "errors"]
OVERALL = "sum,adaptive,FDR"
GRIDS: dict[str, tuple[Callable[..., Iterator[Sample]], list[str], list[Any], list[str], int]] = {
    "null": (
        null_samples,
        SHAPE,
        [*product(SIZES, CANDIDATES, ERRORS)],
        columns_of(corrected=OVERALL + ",coverage", wild=OVERALL),
        0,
    ),
    "clusters": (
        cluster_samples,
        ["clusters", "candidates"],
        [*product((8, 20, 50), CANDIDATES)],
        columns_of(corrected=OVERALL + ",coverage,groups", wild=OVERALL),
        10,
    ),
    "signals": (
        signal_samples,
        SHAPE,
        [*product(SIZES, CANDIDATES, ("exponential", "heteroskedastic"))],
        columns_of(
            corrected="FDR,found by q,found by p,coverage,groups",
            wild="FDR",
            multiplier="FDR",
            permutation="FDR",
        ),
        10,
    ),
    "power": (
        power_samples,
        ["effects", "signal"],
        [(1, 4.0), (1, 5.0), (10, 8.0), (K, 8.0), (K, 11.0)],
        columns_of(corrected=",".join(STATISTICS), wild=",".join(STATISTICS)),
        0,
    ),
    "few-groups": (
        signal_samples,
        SHAPE,
        [*product(SIZES[1:], CANDIDATES, ("exponential",))],
        columns_of(corrected="groups"),
        4,
    ),
    "wide": (
        wide_samples,
        SHAPE,
        [*product(SIZES[1:], CANDIDATES, ("exponential",))],
        columns_of(corrected=OVERALL + ",groups", wild="sum"),
        50,
    ),
}


def cell(grid: str, seed: int, count: int) -> Row:
    samples, _, settings, columns, n_groups = GRIDS[grid]
    rng, setting = np.random.default_rng(seed), settings[seed]
    labels = [str(each).strip("()") for each in setting]
    # Enough draws for the groups to be adjusted by their smallest p.
    options = {"n_resamples": 999} if grid == "few-groups" else {}
    return [*labels, *rates(samples(rng, count, *setting), columns, rng, n_groups, **options)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="+", choices=[*GRIDS, "designs"])
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=-1)
    arguments = parser.parse_args()
    parallel, count = Parallel(arguments.workers, return_as="generator"), arguments.samples
    for grid in arguments.grids:
        if grid == "designs":
            designs = ("treatment", "sampling weights", "time series", "clustered fixed effects")
            cells = enumerate(product(designs, (0.0, 0.5)))
            rows = parallel(delayed(design_cell)(seed, *each, count) for seed, each in cells)
            show(["design", "effect", "coverage", "FDR", "adaptive"], rows)
        else:
            _, labels, settings, columns, _ = GRIDS[grid]
            rows = parallel(delayed(cell)(grid, seed, count) for seed in range(len(settings)))
            show([*labels, *columns], rows)


if __name__ == "__main__":
    main()
