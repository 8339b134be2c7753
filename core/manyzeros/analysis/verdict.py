"""The conclusion for one outcome. Headline, captions, plots, report and shell all read it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.inference.pvalues import holm
from manyzeros.inference.result import MaxTestResult
from manyzeros.specification.analysis import Analysis, FlagRule

Results = Mapping[tuple[str, Method], MaxTestResult]  # by outcome and method

# "undecidable": there are so few draws or clusters that no data could reject.
Conclusion = Literal["rejects", "retains", "borderline", "undecidable"]


@dataclass(frozen=True, eq=False)
class Decision:
    """What one method says about one outcome, allowing for any other outcomes."""

    method: Method
    result: MaxTestResult
    pvalue: float  # adjusted across the outcomes by Holm's method
    level: float  # what the outcome's own p must reach for that one to reach alpha
    rejects: bool
    flag_rule: FlagRule
    n_outcomes: int
    stronger: tuple[float, ...]  # Holm's p of each outcome with a smaller p than this one, rising

    def across_outcomes(self, pvalues: pd.Series) -> pd.Series:
        """For candidates or groups: the least alpha at which each reaches this outcome's share.

        The share grows as alpha lets each stronger outcome reject. The outcome's own p therefore
        becomes Holm's, and with a single outcome nothing changes.
        """
        least = np.ones(len(pvalues))
        for passed, needed in enumerate((0.0, *self.stronger)):
            scaled = pvalues.to_numpy() * (self.n_outcomes - passed)
            least = np.minimum(least, np.maximum(scaled, needed))
        return pd.Series(least, pvalues.index)

    @property
    def pvalue_error(self) -> float:
        return self.result.pvalue_error * self.pvalue / self.result.pvalue

    @property
    def at_floor(self) -> bool:
        return self.result.at_floor

    @property
    def critical_value(self) -> float:
        return self.result.critical_value(self.level)

    @property
    def can_reject(self) -> bool:
        return bool(np.isfinite(self.critical_value))

    @property
    def flag_column(self) -> str:
        return "qvalue" if self.flag_rule == "share" else "pvalue_adjusted"

    @property
    def flagged_groups(self) -> pd.Index:
        if not self.result.n_groups:
            return pd.Index([])
        pvalues = self.result.by_group()["pvalue_adjusted"].sort_values(kind="stable")
        return pvalues.index[_reaches(pvalues, self.level)]

    @property
    def leader(self) -> str:
        return str(self.result.by_candidate()["statistic"].abs().idxmax())

    @cached_property
    def flagged(self) -> pd.Index:
        """The candidates whose adjusted p, or q, reaches the level, strongest first."""
        table = self.result.by_candidate()
        strengths = table["statistic"].abs()[_reaches(table[self.flag_column], self.level)]
        return strengths.sort_values(ascending=False, kind="stable").index


@dataclass(frozen=True, eq=False)
class Verdict:
    alpha: float
    n_outcomes: int
    decisions: Mapping[Method, Decision]  # every method that ran, the one that leads first

    @property
    def shown(self) -> Decision:
        """The test that leads: the headline, flags, plots and table all follow it."""
        return next(iter(self.decisions.values()))

    @property
    def dissenter(self) -> Decision | None:
        """A method that falls on the other side of the level from the small-sample one."""
        corrected = self.decisions[CORRECTED]
        others = (each for each in self.decisions.values() if each.rejects != corrected.rejects)
        return next(others, None)

    @property
    def deciding(self) -> Decision:
        """The test to rely on: the one that leads, unless the small-sample test contradicts it."""
        corrected = self.decisions[CORRECTED]
        return self.shown if corrected.rejects == self.shown.rejects else corrected

    @property
    def contradicted(self) -> bool:
        return self.deciding is not self.shown

    @property
    def others(self) -> list[Decision]:
        return list(self.decisions.values())[1:]

    def led_by(self, method: Method) -> "Verdict":
        return replace(self, decisions={method: self.decisions[method], **self.decisions})

    @property
    def conclusion(self) -> Conclusion:
        shown, dissenter = self.shown, self.dissenter
        if not shown.can_reject:
            return "undecidable"
        if dissenter is not None:
            corrected = self.decisions[CORRECTED]
            noise = 2 * np.hypot(dissenter.pvalue_error, corrected.pvalue_error)
            if abs(dissenter.pvalue - corrected.pvalue) < noise:
                return "borderline"
        return "rejects" if shown.rejects else "retains"

    @property
    def needs_more_draws(self) -> bool:
        return abs(self.shown.pvalue - self.alpha) < 2 * self.shown.pvalue_error


def verdict_for(analysis: Analysis, results: Results, outcome: str) -> Verdict:
    outcomes, options = analysis.roles.outcomes, analysis.options
    decisions = {}
    for method in dict.fromkeys((options.method, *analysis.methods)):
        pvalues = np.array([results[name, method].pvalue for name in outcomes])
        adjusted, own = holm(pvalues), outcomes.index(outcome)
        rejected = _reaches(adjusted, options.alpha)
        # Holm's bar falls with each stronger outcome that rejects, and stops at the first miss.
        stronger = pvalues < pvalues[own]
        passed = int(np.sum(rejected & stronger))
        decisions[method] = Decision(
            method,
            results[outcome, method],
            float(adjusted[own]),
            options.alpha / (len(outcomes) - passed),
            bool(rejected[own]),
            options.flag_rule,
            len(outcomes),
            tuple(np.sort(adjusted[stronger]).tolist()),
        )
    return Verdict(options.alpha, len(outcomes), decisions)


def _reaches(pvalues: np.ndarray | pd.Series, level: float) -> np.ndarray:
    """A p-value of exactly the level counts, however the division rounded."""
    return np.asarray(pvalues) <= level * (1 + 1e-12)
