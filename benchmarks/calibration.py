"""False-alarm rates at a nominal 5%, as Markdown tables.

python -m benchmarks.calibration synthetic controls clusters signals
python -m benchmarks.calibration --file DATA.csv OUTCOME [CONTROL ...]
python -m benchmarks.calibration --analysis SAVED.json DATA [DATA ...]
"""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import Row, add_data_flags, designs_from, show
from manyzeros.design.candidates.covariates import Covariates, plain_covariates
from manyzeros.design.dependence.structures import Independent
from manyzeros.design.design import Design
from manyzeros.design.families.family import Errors
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.simulation.nulls import error_shapes
from manyzeros.simulation.repeats import RealTest
from manyzeros.simulation.scenarios import correlated_columns

ALPHA, DRAWS, K = 0.05, 199, 200
DESIGNS = 20  # each cell's samples are spread over this many candidate matrices
SIZES = ((100, 10), (40, 3))
CROWDED_SIZES = ((50, 10), (50, 20), (200, 100))
CANDIDATES = ("normal", "log-normal", "5% dummies")
ERRORS = ("normal", "t3", "exponential", "binary", "heteroskedastic")
TESTS = {
    "wild": ("inverse_se", "wild"),
    "permutation": ("inverse_se", "permutation"),
    "corrected": ("inverse_se", "corrected"),
    "corrected, flat": ("flat", "corrected"),
}


def shaped(latent: np.ndarray, kind: str) -> np.ndarray:
    if kind == "log-normal":
        return np.exp(latent)
    return (latent > 1.645).astype(float) if kind == "5% dummies" else latent


def errors(kind: str, covariates: Covariates) -> Errors:
    n = covariates.n
    first = covariates.raw(slice(0, 1))[0]
    spread = np.sqrt(0.5 + 0.5 * ((first - first.mean()) / first.std()) ** 2)
    return {
        "normal": lambda rng: rng.standard_normal(n),
        "t3": lambda rng: rng.standard_t(3, n),
        "exponential": lambda rng: rng.exponential(size=n),
        "binary": lambda rng: (rng.random(n) < 0.3).astype(float),
        "heteroskedastic": lambda rng: spread * rng.standard_normal(n),
    }[kind]


def unclustered(covariates: Covariates) -> Covariates:
    features = replace(covariates.features, clustered=False)
    return replace(covariates, dependence=Independent(covariates.n), features=features)


def rate(covariates: Covariates, outcome: Errors, test: str, samples: int, seed: int) -> float:
    pvalues = RealTest(*TESTS[test], DRAWS).projecting(covariates, outcome).pvalues(samples, seed)
    return float(np.mean(pvalues <= ALPHA))


def synthetic_cell(seed: int, size: tuple[int, int], kind: str, error: str, samples: int) -> Row:
    (n, p), rng, rates = size, np.random.default_rng(seed), []
    for _ in range(DESIGNS):
        candidates = shaped(correlated_columns(n, K, 0.3, rng), kind)
        covariates = plain_covariates(candidates, rng.standard_normal((n, p)), True)
        outcome, stream = errors(error, covariates), int(rng.integers(2**32))
        rates.append(
            [rate(covariates, outcome, test, samples // DESIGNS, stream) for test in TESTS]
        )
    return [f"{n}, {p}", kind, error, *np.mean(rates, axis=0)]


def cluster_cell(seed: int, count: int, sizes: str, kind: str, samples: int) -> Row:
    rng, rates = np.random.default_rng(seed), []
    for _ in range(DESIGNS):
        lengths = np.full(count, 10) if sizes == "10" else rng.integers(2, 19, count)
        groups = np.repeat(np.arange(count), lengths)
        n = len(groups)
        latent = correlated_columns(n, K, 0.3, rng) + correlated_columns(count, K, 0.3, rng)[groups]
        candidates, controls = shaped(latent / np.sqrt(2), kind), rng.standard_normal((n, 3))
        clustered = plain_covariates(candidates, controls, True, groups)

        def outcome(rng: np.random.Generator, groups: np.ndarray = groups) -> np.ndarray:
            return rng.standard_normal(len(groups)) + rng.standard_normal(count)[groups]

        runs = [(unclustered(clustered), "corrected")]
        runs += [(clustered, test) for test in ("wild", "corrected", "corrected, flat")]
        stream = int(rng.integers(2**32))
        rates.append([rate(each, outcome, test, samples // DESIGNS, stream) for each, test in runs])
    return [count, sizes, kind, *np.mean(rates, axis=0)]


def signal_cell(seed: int, size: tuple[int, int], kind: str, error: str, samples: int) -> Row:
    """Three of 200 independent candidates matter. How often is one of the others flagged?"""
    (n, p), rng = size, np.random.default_rng(seed)
    wrong, found = np.zeros(2), np.zeros(2)
    for _ in range(samples):
        candidates = shaped(rng.standard_normal((n, K)), kind)
        covariates = plain_covariates(candidates, rng.standard_normal((n, p)), True)
        noise = errors(error, covariates)(rng)
        signal = candidates[:, :3].sum(axis=1) / candidates.std()
        residuals = covariates.projection.residuals(signal + noise / max(noise.std(), 1e-9))
        real = np.asarray(covariates.names < 3)
        for column, method in enumerate(("wild", "corrected")):
            scheme = make_scheme(method, covariates)
            draws = bootstrap(scheme, residuals, None, DRAWS, rng, step_down=True)
            flagged = np.asarray(draws.pvalues_adjusted) <= ALPHA
            wrong[column] += flagged[~real].any()
            found[column] += flagged[real].any()
    return [f"{n}, {p}", kind, error, *(wrong / samples), found[1] / samples]


def file_rows(name: str, design: Design, samples: int) -> tuple[list[Row], Row]:
    rows = []
    plain = replace(design, covariates=unclustered(design.covariates))
    for shape, outcome in error_shapes(plain).items():
        rows.append([name, shape, *(rate(plain.covariates, outcome, t, samples, 0) for t in TESTS)])
    if design.covariates.n_clusters:
        outcome = error_shapes(design)["sign-flipped"]
        rates = [
            "–" if test == "permutation" else rate(design.covariates, outcome, test, samples, 0)
            for test in TESTS
        ]
        rows.append([name, f"sign-flipped in {design.covariates.n_clusters} clusters", *rates])

    def planted(rng: np.random.Generator) -> np.ndarray:
        """One candidate, a new one each time, has an expected t-statistic of 4.5."""
        unit = plain.covariates.partialled(rng.integers(plain.covariates.k, size=1))[0]
        return 4.5 * unit + rng.standard_normal(len(unit))

    powers = [rate(plain.covariates, planted, test, samples, 1) for test in ("wild", "corrected")]
    return rows, [name, f"{plain.covariates.n:,} × {plain.covariates.k:,}", *powers]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", help="synthetic, controls, clusters, signals")
    add_data_flags(parser)
    parser.add_argument("--samples", type=int, default=4000)
    parser.add_argument("--workers", type=int, default=-1)
    arguments = parser.parse_args()
    grids = {
        "synthetic": (
            ["n, controls", "candidates", "errors", *TESTS],
            synthetic_cell,
            product(SIZES, CANDIDATES, ERRORS),
        ),
        "controls": (
            ["n, controls", "candidates", "errors", *TESTS],
            synthetic_cell,
            product(CROWDED_SIZES, ("normal",), ("normal", "heteroskedastic")),
        ),
        "clusters": (
            ["clusters", "sizes", "candidates", "ignored", "wild", "corrected", "corrected, flat"],
            cluster_cell,
            product((8, 20, 50), ("10", "2–18"), CANDIDATES),
        ),
        "signals": (
            ["n, controls", "candidates", "errors", "wild", "corrected", "a real one is found"],
            signal_cell,
            product(SIZES, CANDIDATES, ("normal", "exponential")),
        ),
    }
    parallel = Parallel(n_jobs=arguments.workers)
    for grid in arguments.grids:
        header, cell, settings = grids[grid]
        tasks = (
            delayed(cell)(seed, *each, arguments.samples) for seed, each in enumerate(settings)
        )
        show(header, parallel(tasks))

    if designs := designs_from(arguments):
        done = parallel(delayed(file_rows)(*each, arguments.samples) for each in designs)
        show(["data", "errors", *TESTS], [row for rows, _ in done for row in rows])
        show(["data", "n × k", "wild", "corrected"], [power for _, power in done])


if __name__ == "__main__":
    main()
