"""The words and formulas of the lesson's steps, which hold for any sample and any settings.

The notation is the paper's, with k for its k_θ. Users' names appear in none of these, so that all
of them can be Markdown and LaTeX.
"""

from collections.abc import Callable
from operator import truediv
from typing import NamedTuple

import numpy as np
import pandas as pd

from manyzeros.hill import HillTest
from manyzeros.inference.methods import CORRECTED, HILL
from manyzeros.inference.pvalues import monte_carlo_error
from manyzeros.messages import counted
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.simulation.demonstrations import (
    CROWDED,
    CROWDED_SAMPLES,
    REAL_EFFECT,
    THE_REAL_ONE,
    Sample,
)

_MOST_DIGITS = 7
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


class Slide(NamedTuple):
    moral: str
    formula: str  # LaTeX
    finding: str  # Markdown


def tex(value: float, digits: int = 3) -> str:
    mantissa, _, exponent = f"{value:z#.{digits}g}".partition("e")
    return mantissa.rstrip(".") + (rf"\cdot 10^{{{int(exponent)}}}" if exponent else "")


def worked(result: str, compute: Callable[..., float], *operands: float) -> list[str]:
    """Write the operands with enough digits that a student's calculator gives the result too."""
    for digits in range(4, _MOST_DIGITS + 1):
        answer = compute(*(float(f"{each:.{digits}g}") for each in operands))
        if any(result == tex(answer, shown) for shown in range(3, _MOST_DIGITS + 1)):
            break
    return [tex(each, digits) for each in operands]


def leader(test: HillTest) -> int:
    return int(np.abs(test.weighted).argmax())


def the_model(sample: Sample, count: int) -> Slide:
    (n, k), controls = sample.X.shape, sample.Z.shape[1]
    share, freedom = sample.joint_fit(count)
    moral = "With more unknowns than rows, the model cannot be fitted."
    if k + controls <= n:
        moral = "This model can be fitted, but the max-test never needs to fit it."
    fit = (
        f"Fitted together, {counted(count, 'candidate')} would explain **{share:.0%}** of what the "
        f"controls leave, with {counted(freedom, 'degree')} of freedom to spare."
    )
    if not freedom:
        fit = (
            f"Fitted together, {counted(count, 'candidate')} would fit $y$ **exactly**, even if "
            "all were noise. No residual is left for a standard error."
        )
    formula = (
        r"y_t = \delta_0' x_{\delta,t} + \theta_0' x_{\theta,t} + \epsilon_t, \qquad "
        r"H_0\colon \theta_0 = 0, \qquad H_1\colon \theta_{0,i} \ne 0 \text{ for some } i"
    )
    sizes = (
        rf"There are $n = {n}$ rows and $k = {k}$ candidates $x_\theta$. The controls $x_\delta$ "
        rf"number $k_\delta = {controls}${', counting the intercept' * sample.intercept}."
    )
    return Slide(moral, formula, f"{sizes}\n\n{fit}")


def one_regression(sample: Sample, test: HillTest, i: int) -> Slide:
    x, number, theta = test.partialled[:, i], i + 1, tex(test.theta[i])
    products, squares = worked(theta, truediv, x @ test.residuals, x @ x)
    formula = (
        r"y_t = \delta_{(i)}^{*\prime} x_{\delta,t} + \theta_i^* x_{\theta,i,t} + v_{(i),t},"
        rf"\qquad \hat\theta_{{{number}}} = "
        r"\frac{\sum_t \tilde x_t \tilde y_t}{\sum_t \tilde x_t^2} = "
        rf"\frac{{{products}}}{{{squares}}} = {theta}"
    )
    finding = (
        f"This parsimonious model has only {counted(sample.Z.shape[1] + 1, 'unknown')}, however "
        "many candidates there are.\n\n"
        r"Remove the controls from $y$ and from the candidate, to get $\tilde y$ and $\tilde x$. "
        r"The slope between them is $\hat\theta_i$."
    )
    return Slide("So fit one candidate at a time, beside the controls.", formula, finding)


def all_regressions(sample: Sample, test: HillTest) -> Slide:
    formula = (
        r"\theta_0 = 0 \iff \theta_1^* = \theta_2^* = \dots = \theta_k^* = 0 "
        r"\qquad \text{(the paper's first theorem)}"
    )
    finding = (
        f"Each estimate has a regression of its own, {len(test.theta):,} in all.\n\n"
        r"A candidate borrows the effect of any other that it resembles, so $\theta_i^*$ need not "
        r"be $\theta_{0,i}$. But if no candidate matters, there is nothing to borrow."
    )
    if sample.truth is not None:
        finding += (
            f"\n\nHere only candidate {THE_REAL_ONE} matters, with an effect of {REAL_EFFECT:g}."
        )
    return Slide("The small models tell whether anything matters, not what does.", formula, finding)


def the_statistic(sample: Sample, test: HillTest, flat: bool) -> Slide:
    i, n, used = leader(test), len(sample.y), sample.Z.shape[1] + 1
    theta, spread, statistic = abs(test.theta[i]), test.std_errors[i], tex(test.statistic)
    divisor = 1.0 if flat else spread
    size, under = worked(statistic, lambda a, b: np.sqrt(n) * a / b, theta, divisor)
    weight = "1" if flat else rf"\frac{{1}}{{{under}}}"
    formula = (
        r"\mathcal{T}_n = \max_{1 \le i \le k} \big|\sqrt{n}\,\mathcal{W}_{n,i}\,\hat\theta_i\big| "
        rf"= \sqrt{{{n}}} \times {weight} \times {size} = {statistic}"
    )
    if flat:
        finding = (
            r"With $\mathcal{W}_{n,i} = 1$, each estimate keeps its own units. Dividing a "
            "candidate by 10 would make its bar 10 times as tall."
        )
    else:
        error = spread / np.sqrt(n - used)
        (t,) = worked(statistic, lambda t: t * np.sqrt(n / (n - used)), theta / error)
        estimate, usual = worked(t, truediv, theta, error)
        finding = (
            r"$\mathcal{W}_{n,i} = 1/\hat{\mathcal{S}}_{(i)}$, where $\hat{\mathcal{S}}_{(i)}$ is "
            r"the s.e. of $\sqrt{n}\,\hat\theta_i$."
            "\n\nThe usual $|t|$ is  \n"
            rf"$\dfrac{{{estimate}}}{{{usual}}} = {t}$"
            f"\n\nIts variance divides by ${{n - {used}}}$, and the paper's by $n$, so  \n"
            rf"${t} \times \sqrt{{{n}/{n - used}}} = {statistic}$"
        )
    return Slide("Weight each estimate, and keep the largest.", formula, finding)


def one_draw(test: HillTest) -> Slide:
    count, latest = len(test.null_distribution), tex(test.null_distribution[-1])
    formula = (
        r"y_t^* = \hat\delta^{(0)\prime} x_{\delta,t} + \epsilon_t^{(0)} \eta_t, \quad "
        r"\eta_t \sim N(0, 1), \qquad \tilde{\mathcal{T}}_{n,"
        + str(count)
        + r"} = \max_i \big|\sqrt{n}\,\mathcal{W}_{n,i}\,\hat{\tilde\theta}_i\big| = "
        + latest
    )
    best = np.abs(test.weights * test.drawn_theta[-1]).argmax() + 1
    finding = (
        r"Fit the controls alone, and multiply each residual $\epsilon^{(0)}$ by a random $\eta$. "
        "No candidate matters for the new outcome $y^*$.\n\n"
        f"Refit all $k$ models, and keep the weights. In **draw {count:,}**, candidate {best} has "
        "the maximum."
    )
    return Slide("The bootstrap shows how large a maximum chance gives.", formula, finding)


def the_pvalue(test: HillTest, flat: bool, topped_up: bool) -> Slide:
    count = len(test.null_distribution)
    above = int((test.null_distribution > test.statistic).sum())
    formula = (
        r"\tilde p_{n,\mathcal{R}} = \frac{1}{\mathcal{R}} \sum_{j=1}^{\mathcal{R}} "
        r"I\big(\tilde{\mathcal{T}}_{n,j} > \mathcal{T}_n\big) = "
        rf"\frac{{{above}}}{{{count}}} = {pvalue_text(above / count) if above else 0}"
    )
    reached = round(test.pvalue * (count + 1))
    verdict = "rejects" if test.pvalue <= 0.05 else "does not reject"
    finding = (
        f"Step 5's draws are topped up to {count:,}.\n\n"
        * topped_up
        + "manyzeros counts the sample among its draws, so that $p$ is never 0: "
        f"${{p = {reached}/{count + 1} = {pvalue_text(test.pvalue)}}}$.\n\n"
        f"At 5%, that $p${', with flat weights,' * flat} **{verdict}** $H_0$. Other draws "
        f"would move it by about {monte_carlo_error(test.pvalue, count):.3f}."
    )
    return Slide("The p-value is the share of draws that beat the sample.", formula, finding)


THE_DEFAULT = Slide(
    "The default, which is not Hill's, keeps its level in small samples.",
    r"\text{Published: } \epsilon_t^{(0)} \eta_t, \;\; \eta_t \sim N(0, 1) \qquad "
    r"\text{Default: } \frac{\epsilon_t^{(0)} \eta_t}{\sqrt{1 - h_t}}, \;\; \eta_t = \pm 1",
    "Fitting controls shrinks the residuals, and so the draws. The default allows for each row's "
    "leverage $h_t$, rescales each draw, and gives it its own weights.",
)


def the_default(rates: pd.DataFrame) -> Slide:
    most = rates["controls"].max()
    rate = rates[rates["controls"] == most].set_index("method")["rate"]
    found = (
        f"In {CROWDED_SAMPLES} samples of pure noise, with {CROWDED.n} rows, {CROWDED.k} "
        f"candidates and {most} controls, the published test rejects **{rate[HILL]:.0%}** of the "
        f"time, and the default **{rate[CORRECTED]:.0%}**."
    )
    return THE_DEFAULT._replace(finding=f"{THE_DEFAULT.finding}\n\n{found}")
