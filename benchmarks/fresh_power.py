"""The real test's power, on fresh samples, at the effect and the rows that the Power page quotes.

python -m benchmarks.fresh_power [--samples N]
"""

import argparse
from itertools import product

import numpy as np

import manyzeros as mz
from benchmarks.common import show
from manyzeros.inference.methods import CORRECTED, HILL
from manyzeros.simulation.explorer import Explorer, simulated_design
from manyzeros.simulation.sample_size import power_against_rows
from manyzeros.simulation.scenarios import correlated_columns

N, K, TARGET = 150, 35, 0.8


def real_power(explorer: Explorer, n: int, theta: float, samples: int) -> float:
    rng, rejections = np.random.default_rng(7), 0
    for seed in range(samples):
        x = correlated_columns(n, K, explorer.correlation or 0.0, rng)
        y = theta * x @ explorer.effect + rng.standard_normal(n)
        result = mz.max_test(y, x, method=explorer.method, n_resamples=199, seed=seed)
        rejections += result.pvalue <= explorer.alpha
    return rejections / samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    samples, table = parser.parse_args().samples, []
    for shape, correlation, method in product(("one", "few", "all"), (0, 0.3), (CORRECTED, HILL)):
        design = simulated_design(N, K, 0, correlation)
        explorer = Explorer(*design, 1.0, shape, 0, method, 0.05, correlation=correlation)
        theta = explorer.curves()["inverse_se"].detectable(TARGET)
        rows = round(power_against_rows(explorer, 0.7 * theta).needed("inverse_se", TARGET))
        powers = (
            real_power(explorer, N, theta, samples),
            real_power(explorer, rows, 0.7 * theta, samples),
        )
        table.append([shape, correlation, method, theta, powers[0], rows, powers[1]])
    show(["effect", "correlation", "method", "θ", "power", "rows for 0.7θ", "power"], table)


if __name__ == "__main__":
    main()
