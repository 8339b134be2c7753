"""Three or more classes or arms, in words and tables."""

from manyzeros.analysis.running import Answer
from manyzeros.messages import listed, quoted
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.estimates.contrasts import has_levels
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.model import SCORED, ratio_name


def noun(answer: Answer) -> str:
    features = answer.design.features
    if features.classes and features.arms:
        return "class and arm"
    return "arm" if features.arms else answer.question.level_noun


def label(answer: Answer, level: str) -> str:
    """Of a class or an arm."""
    facts = answer.design.facts
    return answer.label.level(facts.treatment if level in facts.arms else answer.outcome, level)


def heading(answer: Answer, level: str) -> str:
    """A level of the outcome. A bare number says nothing, so it gets its column's name."""
    text = one_line(answer.label.level(answer.outcome, level), 24)
    return f"{answer.label(answer.outcome, 20)}\u00a0=\u00a0{text}" if text.isdigit() else text


def headings(answer: Answer) -> dict[str, str]:
    if not has_levels(answer):
        return {}
    sides = report_of(answer.analysis).level_sides(answer)
    return {"piece": f"Leading {noun(answer)}", "above": sides[0], "below": sides[1]}


def estimate_meaning(answer: Answer) -> str:
    """What one level's estimate is. It follows "the"."""
    return report_of(answer.analysis).level_estimate(answer, noun(answer))[0]


def table_meaning(answer: Answer) -> str:
    size = f"Its estimate is the {estimate_meaning(answer)}"
    if answer.analysis.family.ratio:
        size = f"Its {ratio_name(answer.analysis)} is for that arm against the rest"
    beside = "no other candidate"
    if answer.design.features.treatment:
        beside = "both main effects and no other candidate's product"
    return (
        f"Each row is for the {noun(answer)} that differs most. "
        f"{size}, per {answer.design.unit()} of the candidate, with {beside} in the "
        f"model. The test combines every {noun(answer)}, which is a manyzeros extension."
    )


def differences_caveat(answer: Answer, n_shown: int) -> str:
    design, count, level = answer.design, answer.shown.n_candidates, noun(answer)
    text = f"The {n_shown:,} leaders of {count:,} {design.nouns.candidates}. " * (n_shown < count)
    if design.features.classes and not design.features.treatment:
        weighted = "weighted and " * design.features.weighted
        text += f"Means are {weighted}of the recorded values, and hold nothing fixed. "
        text += SCORED * bool(design.facts.trends)
    text += f"The test combines every {level}, which is a manyzeros extension."
    if len(answer.decision.flagged):
        text += (
            f" For a flagged {design.nouns.candidate}, the table names the {level} that differs "
            "most from the rest, and any other whose own 95% interval leaves out zero. Those "
            "intervals do not allow for the search."
        )
    return text


def effects_caption(answer: Answer) -> str:
    scale = report_of(answer.analysis).sd_phrase
    return (
        f"For the leaders and each {noun(answer)}, the {estimate_meaning(answer)}, {scale}. Each "
        "95% interval is its own, and does not allow for the search. A flag belongs to the whole "
        f"{answer.question.tested}."
    )


def methods(answer: Answer) -> list[str]:
    if not has_levels(answer):
        return []
    nouns = answer.question.nouns
    facts, features, sentences = answer.design.facts, answer.design.features, []
    if features.classes:
        sentences.append(
            f"Each level of {quoted(facts.outcome)} ({listed(facts.classes, None)}) was in turn "
            f"the 0/1 {nouns.outcome}, against the rest."
        )
    if features.arms:
        sentences.append(
            f"Each arm of {quoted(facts.treatment)} ({listed(facts.arms, None)}) had a product of "
            "its own, against the rest."
        )
    combined = (
        f"{nouns.a_candidate.capitalize()}'s combined statistic is the root of the sum of its "
        "squared studentised scores over those levels. It has no sign, does not depend on their "
        "order, and is not part of Hill's paper."
    )
    return [*sentences, combined]
