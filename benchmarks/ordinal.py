"""False alarms of the proportional-odds test at 5%, beside the linear test on scores.

    python benchmarks/ordinal.py [SAMPLES]

Each cell has 50 candidates that follow the control's square, and four sets of them.
"""

import sys
from typing import Any

import numpy as np
from scipy.special import logit, ndtr

from manyzeros.design.build import make_design
from manyzeros.design.families import FamilyName
from manyzeros.design.families.family import Outcome
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.repeats import RealTest

EVEN, PILED = (0.2, 0.4, 0.6, 0.8), (0.85, 0.93, 0.97)
CELLS: dict[str, dict[str, Any]] = {
    "even answers": {},
    "most answers in one level": {"shares": PILED},
    "100 rows": {"n": 100},
    "100 rows, most in one level": {"n": 100, "shares": PILED},
    "10% dummies, most in one level": {"shares": PILED, "dummies": True},
    "sampling weights": {"shares": PILED, "weighted": True},
    "40 clusters": {"shares": PILED, "clustered": True},
    "weights and 40 clusters": {"weighted": True, "clustered": True},
    "20 by 20 clusters": {"clustered": True, "crossed": True},
    "a treatment": {"treated": True},
    "curves": {"curved": True},
    "available cases": {"gaps": True},
}


def false_alarms(
    family: FamilyName, samples: int, seed: int, n: int = 400, shares: Any = EVEN, **has: bool
) -> np.ndarray:
    rng, rows = np.random.default_rng(seed), np.arange(n)
    groupings = (
        [rows // 20, rows % 20] if has.get("crossed") else [rows // 10] * ("clustered" in has)
    )

    def normals(rng: np.random.Generator, *shape: int) -> np.ndarray:
        parts = [rng.standard_normal((n, *shape))[codes] for codes in (rows, *groupings)]
        return np.asarray(np.sum(parts, axis=0) / np.sqrt(len(parts)))

    control, arm = rng.standard_normal(n), rng.integers(0, 2, n)
    candidates = normals(rng, 50) + control[:, None] ** 2 / 2
    if has.get("dummies"):
        candidates = (candidates > np.quantile(candidates, 0.9)) * 1.0
    if has.get("gaps"):
        candidates[rng.random(candidates.shape) < 0.2] = np.nan
    predictor = 1.5 * control + arm * ("treated" in has)
    thresholds = np.quantile(np.tile(predictor, 50) + rng.logistic(size=50 * n), shares)

    def draw(rng: np.random.Generator) -> Outcome:
        return Outcome(np.searchsorted(thresholds, predictor + logit(ndtr(normals(rng)))) * 1.0)

    options = DesignOptions(
        family=family,
        sample_weight=np.exp(rng.normal(0, 0.6, n)) if has.get("weighted") else None,
        treatment=arm if has.get("treated") else None,
        crossed_clusters=groupings[1] if has.get("crossed") else None,
        shape="curved" if has.get("curved") else "linear",
    )
    clusters = groupings[0] if groupings else None
    design = make_design(draw(rng).values, candidates, control, clusters=clusters, options=options)
    experiment = RealTest("inverse_se", "corrected", 99).refitting(design, draw)
    return np.asarray(experiment.pvalues(samples, seed) <= 0.05)


def main(samples: int = 1000) -> None:
    print("| Cell | Proportional odds | Linear on scores |\n|---|---|---|")
    for name, cell in CELLS.items():
        rates = []
        for family in ("ordinal", "linear"):
            alarms = np.ravel(
                [false_alarms(family, samples // 4, seed, **cell) for seed in range(4)]
            )
            rates.append(f"{alarms.mean():.3f} ± {alarms.std() / np.sqrt(len(alarms)):.3f}")
        print(f"| {name} | {' | '.join(rates)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
