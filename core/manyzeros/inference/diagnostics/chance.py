"""The bar that a feature of the data must pass before the user hears of it."""

from scipy.special import betaincc

from manyzeros.design.design import Design

# Nothing is flagged that normal data would produce more often than this.
BY_CHANCE = 1e-3


def beyond_chance(design: Design, squared_share: float, tries: int) -> bool:
    """Whether the best of so many directions would rarely hold this share of the residuals."""
    freedom = design.covariates.n - design.covariates.projection.rank
    return bool(tries * betaincc(0.5, (freedom - 1) / 2, min(squared_share, 1.0)) < BY_CHANCE)
