"""Lasso fits, written as RSS/2n + λ‖β‖₁, on columns with a mean square of one."""

from collections.abc import Sequence

import numpy as np

from manyzeros.inference.comparison.active_set import finish
from manyzeros.progress import Progress, part, report
from manyzeros.threads import one_thread

FOLDS = 5
PILOT_COLUMNS = 10
_TIGHT_TOLERANCE = 1e-6
_ROUGH_TOLERANCE = 3e-3
_WARM_UP = 4  # times the penalty
_SEARCH_TOLERANCE = 1e-3
_GRID = np.geomspace(1, 0.005, 40)
_GRID_STAGE = 5
_FIRST_WORKING_SET = 50
_FEW = 5  # columns, which need no rough start


def lasso(
    columns: np.ndarray, target: np.ndarray, penalty: float, *, without: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and residuals of `target` on the rows of `columns` (k, n)."""
    scores = np.abs(columns @ target) / len(target)
    if without is not None:
        scores[without] = 0
    rough = np.zeros(len(columns))
    if scores.max() <= penalty:
        return rough, target.copy()
    if scores.max() > _WARM_UP * penalty:
        rough, _ = descend(columns, target, _WARM_UP * penalty, without, rough, _ROUGH_TOLERANCE)
    if rough.any() or np.count_nonzero(scores > penalty) > _FEW:
        rough, _ = descend(columns, target, penalty, without, rough, _ROUGH_TOLERANCE)
    exact = finish(columns, target, penalty, rough, without)
    return exact or descend(columns, target, penalty, without, rough, _TIGHT_TOLERANCE)


def descend(
    columns: np.ndarray,
    target: np.ndarray,
    penalty: float,
    without: int | None,
    start: np.ndarray | None,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray]:
    """`lasso` by coordinate descent, to a tolerance.

    The solver sees a working set of columns, which grows until no other column would enter.
    """
    # scikit-learn takes a second to import, and most runs never need it.
    from sklearn import config_context
    from sklearn.linear_model import lasso_path

    coefficients = np.zeros(len(columns)) if start is None else start.copy()
    working = np.flatnonzero(coefficients)
    residuals = target - coefficients[working] @ columns[working]
    solved = not len(working)
    while True:
        scores = np.abs(columns @ residuals) / len(target)
        scores[working] = 0
        if without is not None:
            scores[without] = 0
        entering = np.flatnonzero(scores > penalty)
        if solved and not len(entering):
            return coefficients, residuals
        strongest = entering[np.argsort(-scores[entering])[: max(len(working), _FIRST_WORKING_SET)]]
        working = np.concatenate([working, strongest])
        chosen = columns[working]
        with config_context(skip_parameter_validation=True):
            path = lasso_path(
                chosen.T,
                target,
                alphas=[penalty],
                coef_init=coefficients[working],
                precompute=False,
                copy_X=False,
                check_input=False,
                tol=tolerance,
                max_iter=100_000,
            )[1]
        coefficients[working] = path[:, 0]
        residuals, solved = target - path[:, 0] @ chosen, True


@one_thread()
def cross_validated_penalty(
    columns: np.ndarray,
    targets: Sequence[tuple[np.ndarray, int | None]],
    rng: np.random.Generator,
    progress: Progress = None,
    folds: int = FOLDS,
) -> float:
    """The one λ that best predicts all the targets, each given with a column it may not use.

    With fewer `folds`, only that many of the usual ones are held out.
    """
    n = columns.shape[1]
    largest = max(
        np.abs(np.delete(columns @ target, [] if own is None else own)).max(initial=1e-9) / n
        for target, own in targets
    )
    fold_of = rng.permutation(n) % FOLDS
    starts: dict[tuple[int, int], np.ndarray] = {}
    errors = np.full(len(_GRID), np.inf)
    for stage in range(0, len(_GRID), _GRID_STAGE):
        errors[stage : stage + _GRID_STAGE] = 0
        for fold in range(folds):
            held = fold_of == fold
            training, testing = np.ascontiguousarray(columns[:, ~held]), columns[:, held]
            for number, (target, own) in enumerate(targets):
                for step in range(stage, stage + _GRID_STAGE):
                    starts[fold, number], _ = descend(
                        training,
                        target[~held],
                        largest * _GRID[step],
                        own,
                        starts.get((fold, number)),
                        _SEARCH_TOLERANCE,
                    )
                    errors[step] += np.sum((target[held] - starts[fold, number] @ testing) ** 2)
            report(progress, (stage + _GRID_STAGE * (fold + 1) / folds) / len(_GRID))
        # Small penalties cost the most, so the search ends a full stage past the best one.
        if errors.argmin() < stage:
            break
    return float(largest * _GRID[errors.argmin()])


@one_thread()
def nodewise_residuals(
    columns: np.ndarray, penalty: float | None, rng: np.random.Generator, progress: Progress = None
) -> tuple[np.ndarray, float]:
    """Each column's residual on all the others, scaled so that zⱼ′xⱼ/n = 1, and the λ used."""
    k, n = columns.shape
    if penalty is None:
        pilots = rng.choice(k, min(k, PILOT_COLUMNS), replace=False)
        targets = [(columns[pilot], int(pilot)) for pilot in pilots]
        penalty = cross_validated_penalty(columns, targets, rng, part(progress, 0, 0.2))
    residuals = np.empty_like(columns)
    for position, column in enumerate(columns):
        _, residual = lasso(columns, column, penalty, without=position)
        residuals[position] = residual * n / (residual @ column)
        report(progress, 0.2 + 0.8 * (position + 1) / k)
    return residuals, penalty
