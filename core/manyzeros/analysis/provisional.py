"""Where a long run is heading, from its first draws. None of this is, or becomes, a result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil
from time import perf_counter
from typing import Literal

from manyzeros.design.design import Design
from manyzeros.inference.methods import Method, make_scheme
from manyzeros.inference.pvalues import exact_rate
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.inference.result import MaxTestResult
from manyzeros.progress import Progress, report
from manyzeros.specification.analysis import Analysis

Leaning = Literal["rejects", "retains", "unclear", "disputed"]

LONG_SECONDS = 2.0  # a shorter run gets no look at its first draws
_SECONDS_TO_JUDGE = 0.15  # of drawing, before its pace says how long the run will take
_USUAL_DRAWS, _FEWEST_DRAWS = 199, 19
_DRAWS_PAST_THE_BAR = 6  # expected at the level, so that having none of them is telling
_PASSES_IN_DRAWS = 250, 1000  # their rough cost, if the candidates are held and if not
_RISK = 0.01  # that the first draws put p on the wrong side of a level


@dataclass(frozen=True)
class Tally:
    """How many of one method's draws reached one outcome's statistic."""

    reached: int
    draws: int
    complete: bool

    @classmethod
    def of(cls, pvalue: float, draws: int, complete: bool) -> "Tally":
        return cls(round(pvalue * (draws + 1)) - 1, draws, complete)

    @property
    def bounds(self) -> tuple[float, float]:
        """On the p of all the draws."""
        if self.complete:
            return ((self.reached + 1) / (self.draws + 1),) * 2
        rate = exact_rate(self.reached, self.draws, 1 - 2 * _RISK)
        return rate["lower"], rate["upper"]

    def leaning(self, alpha: float, n_outcomes: int) -> Leaning:
        """Holm's bar for an outcome lies between these two, whatever the others give."""
        lower, upper = self.bounds
        if upper <= alpha / n_outcomes:
            return "rejects"
        return "retains" if lower > alpha else "unclear"


Tallies = Mapping[Method, Tally]


def leaning(tallies: Tallies, alpha: float, n_outcomes: int) -> Leaning:
    """Every method must point the same way, so the choice of the leading one cannot matter."""
    found = {tally.leaning(alpha, n_outcomes) for tally in tallies.values()}
    if len(found) == 1:
        return found.pop()
    return "unclear" if "unclear" in found else "disputed"


def first_draws(analysis: Analysis) -> int:
    """At most a tenth of one outcome's draws."""
    wanted = ceil(_DRAWS_PAST_THE_BAR * len(analysis.roles.outcomes) / analysis.options.alpha)
    return min(max(wanted, _USUAL_DRAWS), analysis.options.n_resamples // 10)


class FirstLook:
    """Watches `run_tests`. Another thread may read `tallies`, which is replaced, never changed."""

    def __init__(
        self, analysis: Analysis, expected_seconds: float, clock: Callable[[], float] = perf_counter
    ) -> None:
        self.tallies: Mapping[str, Tallies] = {}  # by outcome
        self._analysis, self._expected, self._clock = analysis, expected_seconds, clock
        # Past a few outcomes, the first is soon complete anyway.
        self._due = len(analysis.roles.outcomes) < 8 and first_draws(analysis) >= _FEWEST_DRAWS

    def during(self, outcome: str, design: Design, progress: Progress) -> Progress:
        """The progress of an outcome's draws, which stops for the look once they prove slow."""
        started, n_outcomes = self._clock(), len(self._analysis.roles.outcomes)

        def watched(share: float) -> None:
            report(progress, share)
            spent = self._clock() - started
            slow = spent > _SECONDS_TO_JUDGE and spent * n_outcomes > LONG_SECONDS * share
            if self._due and share < 0.5 and (slow or self._expected > LONG_SECONDS):
                self._due = False
                self._look(outcome, design, lambda _: report(progress, share))

        watched(0.0)
        return watched

    def after(self, outcome: str, results: Mapping[Method, MaxTestResult]) -> None:
        self._due = False
        if len(self._analysis.roles.outcomes) > 1:
            tallies = {
                method: Tally.of(result.pvalue, len(result.null_distribution), complete=True)
                for method, result in results.items()
            }
            self.tallies = {**self.tallies, outcome: tallies}

    def _look(self, outcome: str, design: Design, progress: Progress) -> None:
        options, covariates = self._analysis.options, design.covariates
        schemes = {method: make_scheme(method, covariates) for method in self._analysis.methods}
        # The first few of an enumeration's sign patterns are no fair sample of them.
        if any(each.enumerated(options.n_resamples) is not None for each in schemes.values()):
            return
        # The look has its own passes over the candidates, which a run of few draws cannot spare.
        passes = _PASSES_IN_DRAWS[covariates.cache is None] * covariates.k / (covariates.k + 500)
        if passes > options.n_resamples / 4:
            return
        count = first_draws(self._analysis)
        tallies = {}
        for method in schemes:
            draws = bootstrap_pieces(
                design.pieces or [design],
                options.weights,
                method,
                count,
                options.seed,
                statistic=options.statistic,
                numerators=design.numerators,
                progress=progress,
            )
            tallies[method] = Tally.of(draws.pvalue, count, complete=False)
        self.tallies = {outcome: tallies}
        report(progress, 1.0)
