"""A spline in one column, fitted to what the model of the null leaves."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from manyzeros.design.candidates.splines import spline_basis
from manyzeros.design.controls.own_rows import OwnRows
from manyzeros.design.controls.projection import ABSORBED
from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.design.families.small_groups import SmallGroups

_GRID = 60


@dataclass(frozen=True, eq=False)
class Curve:
    """Heights are centred, and on the scale of the model's linear predictor."""

    grid: np.ndarray
    heights: np.ndarray
    margins: np.ndarray | None  # of a pointwise 95% band, in a linear model
    rows: np.ndarray  # of the design, where the column has a value
    x: np.ndarray
    partial_residuals: np.ndarray
    weights: np.ndarray
    has_line: bool  # if the controls hold the line, this is a curve through their residuals


def fit_curve(design: Design, stored: np.ndarray) -> Curve:
    """Exact in a linear model. In any other, one Newton step from the null."""
    covariates, model = design.covariates, design.model
    projection, n = covariates.projection, covariates.n
    complete = covariates.pipeline.prepare(stored[None])[0]
    seen = ~np.isnan(stored) | (not design.features.own_rows)
    distinct = np.unique(complete[seen])
    grid = distinct if len(distinct) < 4 else np.linspace(distinct[0], distinct[-1], _GRID)
    points = np.append(complete, grid)
    basis = np.vstack([points, spline_basis(points[None], stored[None])[:, 0]])
    weights = projection.weigh(np.ones(n)) ** 2 * seen
    basis -= np.average(basis[:, :n], axis=1, weights=weights)[:, None] * projection.intercept
    sizes = np.linalg.norm(basis[:, :n], axis=1, keepdims=True)
    basis /= np.where(sizes > 0, sizes, 1.0)

    residuals = design.residuals
    if (small := SmallGroups.of(model)) is not None:
        residuals = residuals / small.inflation
    if seen.all():
        units, lengths, _ = projection.directions(basis[:, :n])
    else:
        own = OwnRows(projection, np.tile(~seen, (len(basis), 1)))
        units, lengths, _ = own.directions(basis[:, :n])
        residuals = own.residuals(residuals[None])[0]
    columns, has_line = units * lengths[:, None], bool(lengths[0])
    if not has_line:
        # The model may hold a square or a log too, so show what the bends add to its fit.
        smooth = np.vstack([np.ones(len(points)), basis, basis[0] ** 2])
        weighed = projection.weigh(smooth[:, :n]) * seen
        basis = np.linalg.lstsq(weighed.T, columns.T, rcond=ABSORBED)[0].T @ smooth
    inverse = np.linalg.pinv(columns.T, rcond=ABSORBED)
    coefficients = inverse @ residuals
    left, heights = residuals - coefficients @ columns, coefficients @ basis

    margins = None
    if design.features.family.linear:
        dependence = model.sampling(n)
        variances = Variance.of(dependence).of_sums(basis[:, n:].T @ (inverse * left))
        pieces = round(float(np.sum(inverse * columns)))
        variances *= model.controls.effects.small_sample_factor(dependence, projection.rank, pieces)
        margins = ndtri(0.975) * np.sqrt(variances)
    rows = np.flatnonzero(weights > 0)
    y = projection.unweigh(left) + heights[:n] if has_line else projection.unweigh(residuals)
    return Curve(grid, heights[n:], margins, rows, complete[rows], y[rows], weights[rows], has_line)
