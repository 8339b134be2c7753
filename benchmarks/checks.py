"""How often the checks put a notice beside the verdict on clean data with no effect.

python -m benchmarks.checks [--samples 1000]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import Row, show
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.analysis.running import Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.sources import Loaded
from manyzeros.inference.methods import CORRECTED
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.roles import Roles

N, K = 200, 40


def study(rng: np.random.Generator, everything: bool) -> tuple[pd.DataFrame, Analysis]:
    """With `everything`, each check has something to try, and still nothing is wrong."""
    table = pd.DataFrame(rng.standard_normal((N, K))).add_prefix("x")
    table["z"] = rng.standard_normal(N)
    table["y"] = table["z"] + rng.standard_normal(N)
    options = Options(n_resamples=1999, seed=int(rng.integers(2**31)))
    if not everything:
        return table, Analysis(roles=Roles(("y",), ("z",)), options=options)
    table["school"] = np.arange(N) // 8
    table[["x0", "x1", "x2"]] = rng.integers(1, 5, (N, 3))
    table["x3"] = table["x3"].mask(rng.random(N) < 0.2)
    roles = Roles(("y",), ("z",), fixed_effects=("school",))
    return table, Analysis(roles=roles, options=replace(options, method=CORRECTED))


def rates(everything: bool, samples: int) -> Row:
    rng, found = np.random.default_rng(0), []
    for _ in range(samples):
        table, analysis = study(rng, everything)
        answer = Run.of(Specification(analysis), Loaded(Prepared(table, {}), {})).answer("y")
        checks, rejects = run_checks(answer), answer.verdict.deciding.rejects
        noticed = bool(checks.overturning)
        found.append((len(checks.done), noticed, noticed and rejects, noticed and not rejects))
    return ["effects, codes and gaps" if everything else "plain", *np.mean(found, axis=0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    header = ["data", "checks", "any notice", "against a rejection", "against no evidence"]
    show(header, (rates(everything, samples) for everything in (False, True)))


if __name__ == "__main__":
    main()
