"""False alarms at 5% on tall tables, with the quick draws and with a multiplier for each row.

python -m benchmarks.fold [--samples 2000]
"""

import argparse
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from benchmarks.common import Row, show
from manyzeros.design.build import make_design
from manyzeros.design.families.family import Errors
from manyzeros.inference.resampling import tall
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.simulation.repeats import RealTest

N, K, DRAWS = 4400, 20, 99
TESTS: dict[str, tuple[str, Statistic]] = {
    "maximum": ("corrected", "max"),
    "sum": ("corrected", "sum"),
    "Hill's": ("wild", "max"),
}


def rows(n_samples: int) -> Iterator[Row]:
    rng, places = np.random.default_rng(0), np.arange(N)
    controls, pairs, sites = rng.standard_normal((N, 4)), places // 2, places % 550
    normal = rng.standard_normal((N, K)) + controls[:, :1] / 2 + rng.standard_normal((N, 1)) / 2
    rare, spread = 1.0 * (rng.random((N, K)).argsort(axis=0) < 10), np.exp(controls[:, 0] / 2)
    worlds: dict[str, tuple[np.ndarray, Errors, np.ndarray | None]] = {
        "Normal": (normal, lambda r: r.standard_normal(N), None),
        "Dummies of 10 rows, uneven t₃ errors": (rare, lambda r: r.standard_t(3, N) * spread, None),
        "Log-normal candidates and errors": (np.exp(normal), lambda r: r.lognormal(size=N), None),
        "2,200 clusters": (normal[pairs], lambda r: r.normal(r.standard_normal(N)[pairs]), pairs),
        "550 clusters, both log-normal": (
            np.exp(normal)[sites],
            lambda r: r.normal(r.lognormal(size=N)[sites]),
            sites,
        ),
    }
    for name, (candidates, errors, clusters) in worlds.items():
        covariates, cells = (
            make_design(errors(rng), candidates, controls, clusters=clusters).covariates,
            [],
        )
        for method, statistic in TESTS.values():
            test = RealTest("inverse_se", method, DRAWS, statistic).projecting(covariates, errors)
            quick = test.pvalues(n_samples, 0)
            with patch.object(tall, "TALL_ROWS", N):
                direct = test.pvalues(n_samples, 0)
            cells.append(f"{np.mean(quick <= 0.05):.3f} ({np.mean(direct <= 0.05):.3f})")
        yield [name, *cells]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    show([f"{N:,} × {K}: quick draws (direct)", *TESTS], rows(parser.parse_args().samples))
