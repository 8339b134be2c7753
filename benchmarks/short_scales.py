"""When the linear test of an outcome with few values raises false alarms, and whether it is asked.

python -m benchmarks.short_scales [--samples N]

No candidate matters. Unless a cell says otherwise there are 400 rows, 50 candidates that follow
the square of one strong control, and four levels with 85% of the answers in the lowest.
"""

import argparse
import warnings
from typing import Any

import numpy as np

import manyzeros as mz
from benchmarks.common import show

EVEN, LEANING, PILED = (0.2, 0.4, 0.6, 0.8), (0.5, 0.75, 0.9, 0.97), (0.85, 0.93, 0.97)
CELLS: dict[str, dict[str, Any]] = {
    "as above": {},
    "100 rows": {"n": 100},
    "half in the lowest level": {"shares": LEANING},
    "even answers": {"shares": EVEN},
    "two values": {"shares": (0.85,)},
    "a weak control": {"slope": 0.5},
    "a control with no effect": {"slope": 0.0},
    "candidates follow the square weakly": {"square": 0.1},
    "candidates follow the control in a line": {"square": 0.0, "line": 1.0},
    "unrelated candidates": {"square": 0.0},
    "unrelated candidates, 100 rows": {"square": 0.0, "n": 100},
    "unrelated candidates, even answers": {"square": 0.0, "shares": EVEN},
    "skewed candidates of the control": {"square": 0.0, "line": 0.5, "skewed": True},
    "a treatment": {"treated": True},
    "a treatment, unrelated candidates": {"treated": True, "square": 0.0},
    "nonlinear controls": {"bends": True},
    "fixed effects": {"groups": 40},
    "fixed effects, unrelated candidates": {"groups": 40, "square": 0.0},
}


def asked_and_rejected(rng: np.random.Generator, cell: dict[str, Any]) -> tuple[bool, bool]:
    n, groups = cell.get("n", 400), cell.get("groups", 1)
    control, arm, group = rng.standard_normal(n), rng.integers(0, 2, n), np.arange(n) % groups
    shared = cell.get("square", 0.5) * control**2 + cell.get("line", 0.0) * control
    candidates = rng.standard_normal((n, 50)) + shared[:, None]
    latent = cell.get("slope", 1.5) * control + arm * ("treated" in cell) + rng.logistic(size=n)
    latent += rng.standard_normal(groups)[group]
    y = np.searchsorted(np.quantile(latent, cell.get("shares", PILED)), latent) + 1
    data = y, np.exp(candidates) if "skewed" in cell else candidates, control
    options: dict[str, Any] = {
        "treatment": arm if "treated" in cell else None,
        "fixed_effects": group if groups > 1 else None,
        "bend_controls": "bends" in cell,
        "independent_rows": True,
        "n_resamples": 199,
    }
    result = mz.max_test(*data, as_is="short_scale", seed=int(rng.integers(2**31)), **options)
    return any(note.code == "short_scale" for note in result.remarks), result.pvalue <= 0.05


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    samples, rng, rows = parser.parse_args().samples, np.random.default_rng(0), []
    warnings.simplefilter("ignore", mz.AnalysisWarning)
    for name, cell in CELLS.items():
        asked, rejected = np.array([asked_and_rejected(rng, cell) for _ in range(samples)]).T
        rows.append([name, rejected.mean(), asked.mean(), (rejected & ~asked).mean()])
    show(["cell", "false alarms", "asked", "false alarms with nothing asked"], rows)


if __name__ == "__main__":
    main()
