"""What each demonstration on the Learn page shows, in words that hold for any of its settings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from manyzeros.inference.result import MaxTestResult
from manyzeros.limits import MIN_RESAMPLES
from manyzeros.reporting.text.wording import p_statement
from manyzeros.simulation.demonstrations import N_SHARING, THE_REAL_ONE, USUAL_CRITICAL_T

ASSUMPTIONS = """
- Rows are independent and identically distributed, and the model is linear.
- Errors have mean zero, and the same variance whatever the regressors.
- Variables have finite fourth moments, and no candidate is collinear with the controls.
- The controls are few. No sparsity is needed: any number of candidates may matter.

| Covariates in the paper | k may grow with n as |
|---|---|
| (i) Bounded | $\\ln k = o(n^{1/7})$ |
| (ii) Sub-Gaussian fourth powers | $\\ln k = o(n^{1/7})$ |
| (iii) Sub-exponential fourth powers | $\\ln k = o(n^{1/7})$ |
| (iv) Finite moments of order $p \\ge 4$ | $k = o((n/\\ln(n)^2)^{p/8})$ |

These rates describe ever larger samples. They are guidance, and no single data set
passes or fails them.
"""
_QUOTED_EFFECT = 5


class Caption(NamedTuple):
    moral: str
    setting: str
    finding: str


def _p(result: MaxTestResult) -> str:
    """With spaces that do not break, since the finding stands in a narrow column."""
    return p_statement(result.pvalue, result.at_floor).replace(" ", "\u00a0")


def best_of_many(k: int, best: np.ndarray) -> Caption:
    subject = "A single variable" if k == 1 else f"The best of {k:,}"
    return Caption(
        "Try enough variables and one will look significant by chance alone.",
        "Every variable here is pure noise, and so is the outcome.",
        f"{subject} looks significant in {np.mean(best > USUAL_CRITICAL_T):.0%} of samples.",
    )


def one_at_a_time(correlation: float, truth: np.ndarray, result: MaxTestResult) -> Caption:
    setting = f"Only candidate {THE_REAL_ONE} matters. "
    if not truth.any():
        setting = "No candidate matters, so every estimate is noise."
    elif correlation:
        setting += "The others borrow its effect as far as they resemble it."
    else:
        setting += "The others are unrelated to it, so they borrow none of its effect."
    idle = result.tidy()["estimate"].to_numpy()[truth == 0]
    return Caption(
        "One-at-a-time regressions show that something matters, not what each coefficient is.",
        setting,
        f"The {len(idle)} candidates with no effect get estimates of {idle.mean():z.2f} on "
        f"average. The max-test gives {_p(result)}.",
    )


def building_the_bootstrap(maxima: np.ndarray) -> Caption:
    too_few = f"A test at 5% needs at least {MIN_RESAMPLES} draws."
    if len(maxima) == 1:
        finding = f"The one draw so far is {maxima[0]:.2f}. {too_few}"
    elif len(maxima) < MIN_RESAMPLES:
        finding = f"The largest of these {len(maxima)} draws is {maxima.max():.2f}. {too_few}"
    else:
        finding = f"About 95% of these draws lie below {np.quantile(maxima, 0.95):.2f}."
    return Caption(
        "The bootstrap learns how large chance can be for your own, correlated, candidates.",
        "The Gumbel curve is theory for the largest of many independent statistics.",
        finding,
    )


def units_matter(max_t: MaxTestResult, flat: MaxTestResult) -> Caption:
    return Caption(
        "With flat weights, changing an irrelevant column's units can change the verdict.",
        "Only candidate 1 matters. A point above the dashed line rejects.",
        f"Flat weights give {_p(flat)}. Inverse s.e. (max-t) gives {_p(max_t)}.",
    )


def max_against_wald(powers: pd.DataFrame) -> Caption:
    power = powers.loc[_QUOTED_EFFECT]
    return Caption(
        "The max-test wins when few candidates matter, and Wald when many matter a little.",
        f"{N_SHARING} uncorrelated candidates in a large sample, where Wald and the sum test are "
        "the same. The total effect stays fixed. The adaptive test tries both the maximum and the "
        "sum; like the sum test, it is a manyzeros extension.",
        f"At a total effect of {_QUOTED_EFFECT}, power is {power['max']:.0%} for max, "
        f"{power['sum']:.0%} for Wald and {power['adaptive']:.0%} for the adaptive test.",
    )
