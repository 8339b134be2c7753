"""Does the verdict hold up? The test, run again under each check that applies."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from time import perf_counter

import numpy as np

from manyzeros.analysis.consequences import following_the_data, reconcile_settings
from manyzeros.analysis.designs import design_for
from manyzeros.analysis.follow_up.checks import Check, Checked, Checks, checks_for
from manyzeros.analysis.running import Answer
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.messages import InputError
from manyzeros.preparation import apply_step
from manyzeros.progress import Progress, part, report

_USUAL_DRAWS = 1999
_TAIL_DRAWS = 10  # expected beyond the critical value, so that noise does not decide it
_TIMES_THE_TEST, _LEAST_SECONDS = 3, 2.0  # nobody would rather click than wait that long


class _OutOfTime(Exception):
    pass


def allowance(test_seconds: float) -> float:
    """Return the seconds that the checks may run before the user is asked to continue."""
    return max(_TIMES_THE_TEST * test_seconds, _LEAST_SECONDS)


def run_checks(answer: Answer) -> Checks:
    *_, checks = checks_in_stages(answer, None, np.inf)
    return checks


def checks_in_stages(
    answer: Answer, earlier: Checks | None, seconds: float, progress: Progress = None
) -> Iterator[Checks]:
    """Yield the plan, and then the state after each check, until `seconds` have passed."""
    deadline, checks = perf_counter() + seconds, earlier or _plan(answer)
    yield checks

    def within_time(share: float) -> None:
        report(progress, share)
        if perf_counter() > deadline:
            raise _OutOfTime

    count = len(checks.planned)
    for done, check in enumerate(checks.waiting, len(checks.done)):
        try:
            within = part(within_time, done / count, (done + 0.99) / count)
            pvalue = _pvalue(answer, check, checks.n_resamples, within)
        except _OutOfTime:
            return
        overturns = pvalue is not None and _overturns(answer, pvalue, count)
        checks = replace(checks, done=(*checks.done, Checked(check, pvalue, overturns)))
        yield checks


def _plan(answer: Answer) -> Checks:
    if answer.verdict.conclusion == "undecidable" or not answer.question.has_checks:
        return Checks(asked=True)
    planned = checks_for(answer.analysis, answer.prepared, answer.design, answer.shown.remarks)
    needed = len(planned) / answer.verdict.deciding.level
    wanted = max(_USUAL_DRAWS, ceil(_TAIL_DRAWS * needed) - 1)
    draws = max(min(wanted, answer.analysis.options.n_resamples), ceil(needed))
    return Checks(True, planned, (), draws)


def _overturns(answer: Answer, pvalue: float, n_checks: int) -> bool:
    """Say whether a check reverses the verdict, by thresholds too strict for p-hacking."""
    deciding = answer.verdict.deciding
    return pvalue > 2 * deciding.level if deciding.rejects else pvalue <= deciding.level / n_checks


def _pvalue(answer: Answer, check: Check, n_resamples: int, progress: Progress) -> float | None:
    before, prepared, design = answer.analysis, answer.prepared, answer.design
    analysis, _ = reconcile_settings(before, check.edit(before))
    readings, options = answer.run.loaded.readings, analysis.options
    try:
        for step in analysis.steps[len(before.steps) :]:
            prepared = apply_step(prepared, step, lambda n: readings[before.files[n]].table)
        analysis = following_the_data(analysis, prepared)
        if analysis.design_key != before.design_key:
            design = design_for(analysis, prepared, answer.outcome, part(progress, 0, 0.3))
        draws = bootstrap_pieces(
            design.pieces or [design],
            options.weights,
            CORRECTED,
            n_resamples,
            options.seed,
            statistic=options.statistic,
            numerators=design.numerators,
            progress=part(progress, 0.3, 1),
        )
    except InputError:
        return None
    floor = 1 / (len(draws.chosen.null_distribution) + 1)
    return draws.pvalue if floor <= answer.verdict.deciding.level else None
