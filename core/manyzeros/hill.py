"""Hill's max-test as the paper states it (arXiv:2301.09172), in plain NumPy.

The model is y = Zδ + Xθ + ε on n rows, with a few controls Z and k candidates X. The null is
θ = 0. With k > n the model cannot be fitted, so each candidate is fitted alone beside the controls:
y = Zδᵢ + xᵢθᵢ + vᵢ. All the θᵢ are zero exactly when θ is.

This file is for reading and for teaching. `max_test(..., method="wild")` gives the same numbers
quickly, and checks its input.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class HillTest:
    """Each quantity on the way to the p-value, for n rows, k candidates and R draws."""

    residuals: np.ndarray  # ε̂ (n,): y less its fit on the controls
    partialled: np.ndarray  # x̃ᵢ (n, k): each candidate less its fit on the controls
    theta: np.ndarray  # θ̂ᵢ (k,): each candidate's coefficient in its own regression
    std_errors: np.ndarray  # Ŝᵢ (k,): the standard error of √n·θ̂ᵢ
    weights: np.ndarray  # Wᵢ (k,)
    weighted: np.ndarray  # √n·Wᵢ·θ̂ᵢ (k,)
    statistic: float  # Tₙ
    multipliers: np.ndarray  # η (R, n)
    drawn_outcomes: np.ndarray  # y* (R, n): outcomes for which the null is true
    drawn_theta: np.ndarray  # θ̂ᵢ* (R, k)
    null_distribution: np.ndarray  # Tₙ* (R,)
    pvalue: float


def hill_test(
    y: np.ndarray, X: np.ndarray, Z: np.ndarray, flat: bool = False, R: int = 999, seed: int = 0
) -> HillTest:
    """Test θ = 0. For an intercept, put a column of ones in Z. The weights are 1/Ŝᵢ, or flat."""
    n = len(y)

    def partial_out(values: np.ndarray) -> np.ndarray:
        return values - Z @ np.linalg.lstsq(Z, values, rcond=None)[0]

    # By Frisch and Waugh, θ̂ᵢ is the slope of y on xᵢ once the controls are removed from xᵢ.
    residuals, X_tilde = partial_out(y), partial_out(X)
    squares = (X_tilde**2).sum(axis=0)
    theta = y @ X_tilde / squares

    # Each regression's own residuals v̂ᵢ give its standard error. The paper divides by n.
    v = residuals[:, None] - X_tilde * theta
    std_errors = np.sqrt((v**2).mean(axis=0) / (squares / n))
    weights = np.ones_like(theta) if flat else 1 / std_errors
    weighted = np.sqrt(n) * weights * theta
    statistic = float(np.abs(weighted).max())

    # The wild bootstrap rebuilds y from the controls alone, and keeps the sample's weights.
    eta = np.random.default_rng(seed).standard_normal((R, n), dtype=np.float32)
    drawn_outcomes = (y - residuals) + residuals * eta
    drawn_theta = drawn_outcomes @ X_tilde / squares
    null_distribution = np.abs(np.sqrt(n) * weights * drawn_theta).max(axis=1)

    # The paper counts the draws above Tₙ. Counting the sample among them keeps p above zero.
    pvalue = float(1 + (null_distribution >= statistic).sum()) / (R + 1)
    sample = residuals, X_tilde, theta, std_errors, weights, weighted, statistic
    return HillTest(*sample, eta, drawn_outcomes, drawn_theta, null_distribution, pvalue)
