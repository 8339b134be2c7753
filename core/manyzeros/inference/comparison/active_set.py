"""The exact Lasso, from a rough one.

Given its support and signs, a Lasso is a linear system. So columns are swapped in and out, one at
a time, until the system's solution meets the optimality conditions (Osborne, Presnell and Turlach
2000). From a nearby start that takes a few dozen steps, where coordinate descent on correlated
columns takes thousands of sweeps.
"""

import numpy as np
from scipy.linalg.lapack import dposv

_RESERVES = 50  # columns outside the support that are watched between full checks
_SLACK = 1 + 1e-7
_DAMPING = 1e-10  # keeps the system solvable when the support's columns are dependent
_STEPS_PER_COLUMN = 20
_MOST_ROUNDS = 100


def finish(
    columns: np.ndarray, target: np.ndarray, penalty: float, rough: np.ndarray, without: int | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """The coefficients and residuals, or None if rounding keeps the steps from ending."""
    threshold, coefficients = penalty * len(target), rough.copy()
    support = working = np.flatnonzero(coefficients)
    for rounds in range(_MOST_ROUNDS):
        if len(working):
            chosen = columns[working]
            solved = _solve(chosen @ chosen.T, chosen @ target, threshold, coefficients[working])
            if solved is None:
                return None
            coefficients[working], support = solved, working[solved != 0]
        residuals = target - coefficients[support] @ columns[support]
        scores = np.abs(columns @ residuals)
        scores[working] = 0
        if without is not None:
            scores[without] = 0
        if scores.max() <= threshold * _SLACK:
            return coefficients, residuals
        count = min(_RESERVES * (rounds + 1), int(np.count_nonzero(scores)))
        working = np.append(support, np.argpartition(-scores, count - 1)[:count])
    return None


def _solve(
    gram: np.ndarray, numerators: np.ndarray, threshold: float, values: np.ndarray
) -> np.ndarray | None:
    """Minimise β′Gβ/2 − numerators′β + threshold·‖β‖₁, starting from `values`."""
    signs, damping = np.sign(values), _DAMPING * gram[0, 0]
    damped = gram + damping * np.eye(len(gram))
    for _ in range(_STEPS_PER_COLUMN * len(gram)):
        (active,) = signs.nonzero()
        if len(active):
            old, system = values[active], damped.take(active, 0).take(active, 1).T
            wanted = numerators[active] - threshold * signs[active] + damping * old
            _, new, failed = dposv(system, wanted, lower=True, overwrite_a=True)
            if failed:
                return None
            (crossing,) = (new * signs[active] < 0).nonzero()
            if len(crossing):
                # Go only as far as the first coefficient to reach zero, and drop it.
                shares = old[crossing] / (old[crossing] - new[crossing])
                values[active] = old + shares.min() * (new - old)
                leaving = active[crossing[shares.argmin()]]
                values[leaving] = signs[leaving] = 0
                continue
            values[active] = new
        slopes = numerators - gram @ values
        slopes[active] = 0
        entering = np.abs(slopes).argmax()
        if abs(slopes[entering]) <= threshold * _SLACK:
            return values
        signs[entering] = np.sign(slopes[entering])
    return None
