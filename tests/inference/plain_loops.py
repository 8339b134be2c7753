"""The max-test as its definition reads: statsmodels refits every model in every draw."""

import numpy as np
from statsmodels.api import OLS

ROBUST_SHARE = 0.4


def leave_off(series, controls):
    return OLS(series, controls).fit().resid if controls.shape[1] else series


def fits(y, candidates, controls):
    return [OLS(y, np.column_stack([x, controls])).fit() for x in candidates.T]


def slopes(y, candidates, controls):
    return np.array([fit.params[0] for fit in fits(y, candidates, controls)])


def inverse_se(y, candidates, controls):
    """The paper's 1/Ŝ: the s.e. of √n·θ̂, with divisor n."""
    models = fits(y, candidates, controls)
    return np.array([(fit.ssr * fit.normalized_cov_params[0, 0]) ** -0.5 for fit in models])


def hill(y, candidates, controls, weights, multipliers, method):
    """Signed statistics in the sample (k,), and in each draw (draws, k)."""
    weights = inverse_se(y, candidates, controls) if weights is None else weights
    residuals, models = leave_off(y, controls), fits(y, candidates, controls)
    draws = []
    for eta in multipliers.astype(float):
        if method == "wild":
            draws.append(slopes(y - residuals + residuals * eta, candidates, controls))
        else:
            draws.append([OLS(fit.resid * eta, fit.model.exog).fit().params[0] for fit in models])
    scale = np.sqrt(len(y)) * weights
    return scale * slopes(y, candidates, controls), scale * np.array(draws)


def blended(scores, mass, sizes, mean_square):
    """From one unit-length candidate's scores (..., groups), and its sum of squares in each."""
    fair, robust = sizes / sizes.sum(), np.sum(scores**2, axis=-1)
    evenness, shown = 1 / np.sum(mass**2 / fair), mass / (mass + 1e-6 * fair)
    pooled = np.sum(fair * scores**2 / (mass + 1e-6 * fair), axis=-1)
    excess = pooled - fair @ shown * mean_square - evenness * (robust - mean_square)
    classical = mean_square + max(1 - 20 / len(sizes), 0) * (1 - evenness) * excess
    return (1 - ROBUST_SHARE) * classical + ROBUST_SHARE * robust


def extension(y, candidates, controls, weights, shuffles, method, groups=None):
    """`shuffles` are signs for the corrected method and row orders for permutation."""
    residuals = leave_off(y, controls)
    adjusted, robust_share = residuals, ROBUST_SHARE if method == "corrected" else 0
    if method == "corrected" and groups is None:
        adjusted = residuals / np.sqrt(1 - OLS(y, controls).fit().get_influence().hat_matrix_diag)
    clustered, groups = groups is not None, np.arange(len(y)) if groups is None else groups
    partialled = [leave_off(x, controls) for x in candidates.T]

    def statistics(series):
        estimates = slopes(series, candidates, controls)
        if weights is not None:
            return np.sqrt(len(y)) * weights * estimates
        if clustered:
            units = [x / np.linalg.norm(x) for x in partialled]
            totals = [[np.bincount(groups, u * other) for other in (series, u)] for u in units]
            variances = [blended(*each, np.bincount(groups), np.mean(series**2)) for each in totals]
            return np.array(units) @ series / np.sqrt(variances)
        classical = np.array([np.mean(series**2) / (x @ x) for x in partialled])
        robust = [np.sum((x * series) ** 2) / (x @ x) ** 2 for x in partialled]
        return estimates / np.sqrt((1 - robust_share) * classical + robust_share * np.array(robust))

    draws = []
    for shuffle in shuffles:
        drawn = adjusted * shuffle[groups] if method == "corrected" else residuals[shuffle]
        drawn = leave_off(drawn, controls)
        draws.append(statistics(drawn * np.linalg.norm(residuals) / np.linalg.norm(drawn)))
    return statistics(residuals), np.array(draws)


def step_down(observed, draws):
    """Westfall and Young's adjusted p-values, from the strongest candidate down."""
    order, adjusted, floor = np.argsort(-np.abs(observed)), np.empty(len(observed)), 0.0
    for rank, candidate in enumerate(order):
        rivals = np.abs(draws[:, order[rank:]]).max(axis=1)
        floor = max(floor, (1 + np.sum(rivals >= abs(observed[candidate]))) / (len(draws) + 1))
        adjusted[candidate] = floor
    return adjusted
