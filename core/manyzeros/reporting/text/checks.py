"""Whether the verdict holds up, in words."""

from manyzeros.analysis import post_hoc
from manyzeros.analysis.follow_up.checks import Checked
from manyzeros.analysis.running import Answer
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import counted, joined, quoted
from manyzeros.reporting.text.wording import bounded_pvalue, capitalised, p_statement
from manyzeros.specification.analysis import Analysis, PostHocChoice

TITLE = "Does the verdict hold up?"


def _rerun(answer: Answer) -> str:
    """Name the test that the checks rerun."""
    return name_of_test(answer.analysis.options.statistic, CORRECTED)


def _p(answer: Answer, checked: Checked) -> str:
    if checked.pvalue is None:
        return "it cannot be run on these data"
    at_floor = checked.pvalue * (answer.checks.n_resamples + 1) < 1.5
    return f"p {'≤' if at_floor else '='} {checked.pvalue:.2g}"


def notice(answer: Answer, checked: Checked) -> str:
    # A check is the small-sample test, so beside Hill's p it would take credit for that change.
    corrected = answer.verdict.decisions[CORRECTED]
    test = "the test" if corrected is answer.decision else _rerun(answer)
    change = "no longer rejects" if corrected.rejects else "rejects"
    earlier = bounded_pvalue(corrected.result.pvalue, corrected.at_floor)
    alone = " for this outcome alone" * (answer.verdict.n_outcomes > 1)
    return (
        f"The verdict hangs on a choice. {capitalised(checked.check.phrase)}, {test} {change}: "
        f"{_p(answer, checked)}, against {earlier}{alone}. "
        f"{checked.check.why}"
    )


def summary(answer: Answer) -> str:
    checks = answer.checks
    if not checks.planned:
        return "No check applies to this run."
    sentences = []
    if quiet := [e for e in checks.done if e.pvalue is not None and not e.overturns]:
        tried = joined([f"{each.check.phrase} ({_p(answer, each)})" for each in quiet])
        others = "other " * bool(checks.overturning)
        verdict = f"{_rerun(answer)}'s verdict" if answer.verdict.contradicted else "the verdict"
        test = "It" if answer.decision.method == CORRECTED else capitalised(_rerun(answer))
        sentences.append(f"No {others}check clearly overturns {verdict}. {test} was rerun {tried}.")
    if failed := [each.check.phrase for each in checks.done if each.pvalue is None]:
        sentences.append(f"It cannot be run {joined(failed)}.")
    if checks.waiting:
        sentences.append(f"Not yet run {joined([each.phrase for each in checks.waiting])}.")
    return " ".join(sentences)


def lines(answer: Answer) -> list[str]:
    """Every check, finished or not."""
    checks = answer.checks
    return [
        *(
            f"{capitalised(each.check.phrase)}: {_p(answer, each)}."
            + " This overturns the verdict." * each.overturns
            for each in checks.done
        ),
        *(f"{capitalised(each.phrase)}: not run." for each in checks.waiting),
    ]


def overturning_lines(answer: Answer) -> list[str]:
    return [
        f"The verdict changes {each.check.phrase} ({_p(answer, each)})."
        for each in answer.checks.overturning
    ]


def rule(answer: Answer) -> str:
    checks, deciding = answer.checks, answer.verdict.deciding
    if not checks.planned:
        return summary(answer)
    count = len(checks.planned)
    bar = f"its p is at most {deciding.level / count:.2g}, the level over {counted(count, 'check')}"
    if deciding.rejects:
        bar = f"its p is above {2 * deciding.level:.2g}, twice the level"
    return (
        f"Each check is {_rerun(answer)} with {checks.n_resamples:,} draws. One overturns "
        f"the verdict if {bar}."
    )


def for_methods(answer: Answer) -> list[str]:
    sentences = post_hoc_choices(answer.analysis)
    if ran := [each for each in answer.checks.done if each.pvalue is not None]:
        tried = joined([f"{each.check.phrase} ({_p(answer, each)})" for each in ran])
        draws = f"{answer.checks.n_resamples:,} draws"
        sentences.append(f"To check sensitivity, we reran {_rerun(answer)} ({draws}) {tried}.")
    return sentences


def post_hoc_choices(analysis: Analysis, place: str = "") -> list[str]:
    return [
        f"{place}We chose to {post_hoc.phrase(each)} after seeing a result without that choice"
        f"{_seen(each, analysis)}, and the p-values do not allow for it."
        for each in post_hoc.in_force(analysis)
    ]


def _seen(choice: PostHocChoice, analysis: Analysis) -> str:
    if choice.earlier_pvalue is None:
        return ""
    whose = f" for {quoted(choice.outcome)}" * (analysis.roles.outcomes != (choice.outcome,))
    return f" ({p_statement(choice.earlier_pvalue, choice.at_floor)}{whose})"
