"""The part of a write-up that describes the data: its coding, sample and exclusions."""

from collections import Counter

from manyzeros.analysis.running import Answer
from manyzeros.data.exclusions import Cause
from manyzeros.design.inputs.events import event_counts
from manyzeros.messages import counted, in_order, joined, listed, quoted
from manyzeros.reporting.question_report import fits_trends
from manyzeros.reporting.text.model import columns_noted, tested_trends
from manyzeros.specification.levels import references_used

_EXCLUDED: dict[Cause, str] = {
    "identifier": "for being an identifier or free text",
    "date": "for being a date",
    "built_from_outcome": "for being derived from the {nouns.outcome}",
    "infinite": "for infinite values",
    "empty": "for being empty",
    "too_many_gaps": "for missing values",
    "dropped_for_gaps": "for missing values",
    "constant": "for being constant",
    "absorbed": "for collinearity with the controls",
    "product_absorbed": "for collinearity with the other terms",
    "rare": "for being too rare",
    "copies_outcome": "for duplicating the {nouns.outcome}",
    "too_few_rows": "for having too few observations",
    "outcome_fixed": "for being observed only where the {nouns.outcome} does not vary",
}
_MOST_KEYED = 20  # leaders, whose labels the appendix traces to their columns
_MOST_ORDERS = 3  # ordinal candidates, beyond which the appendix gives their levels
_ZEROS = {"zero_weights": "zero weight", "zero_exposure": "zero exposure"}


def coding(answer: Answer) -> list[str]:
    facts, nouns, sentences = answer.design.facts, answer.question.nouns, []
    for name, levels in (
        (answer.outcome, facts.outcome_levels),
        (facts.treatment, facts.treatment_levels),
    ):
        if levels is not None and levels != ("0", "1"):
            zero, one = map(quoted, answer.label.levels(name, levels))
            sentences.append(f"We coded {quoted(name)} as 1 for {one} and 0 for {zero}.")
    sentences += _ordinal_coding(answer)
    if facts.bent_controls:
        sentences.append(
            f"We entered {listed(facts.bent_controls, 10)} as natural cubic splines, with knots at "
            "the 5th, 35th, 65th and 95th percentiles (of the distinct values, where these tie), "
            "together with their squares."
        )
    if facts.finely_bent:
        sentences.append(
            f"We gave {listed(facts.finely_bent, 10)} further knots at the 20th, 50th and 80th."
        )
    if answer.design.features.curved:
        sentences.append(
            "Each candidate entered as a natural cubic spline with knots at its 5th, 35th, 65th "
            "and 95th percentiles, or with fewer terms if it has few values. The terms were made "
            "orthonormal given the controls, and the candidate's statistic is the root of the sum "
            "of their squared statistics."
        )
    if facts.event is not None:
        values = listed(facts.event_levels, None, "or")
        sentences.append(f"We counted an event where {quoted(facts.event)} was {values}.")
    if chosen := references_used(answer.analysis.roles, answer.prepared, answer.design):
        pairs = [f"{quoted(level)} for {quoted(name)}" for name, level in chosen.items()]
        sentences.append(f"The reference level was {joined(pairs)}.")
    if typed := _made_categories(answer):
        sentences.append(f"We treated {listed(typed)} as categorical.")
    if ids := columns_noted(answer.design, "ids_as_categories"):
        sentences.append(
            f"We treated the identifier{'s' * bool(ids[1:])} {listed(ids)} as categorical."
        )
    if names := columns_noted(answer.design, "no_answer"):
        sentences.append(
            f"Values labelled as refusals, “don't know” or no answer were treated as missing, in "
            f"{listed(names)}."
        )
    if redundant := columns_noted(answer.design, "redundant_controls"):
        sentences.append(
            f"Of the controls, {listed(redundant)} dropped out, for being constant or collinear "
            "with the other terms."
        )
    codes = (note for note in answer.prepared.notes if note.code == "missing_code_matched")
    sentences += [note.text for note in codes]
    limits = (n for n in answer.design.observations if n.code == "beyond_limit_read" and n.columns)
    sentences += [note.text for note in limits]
    if answer.analysis.roles.products:
        sentences.append(
            f"We also tested the product of every pair of {nouns.candidates}, each fitted without "
            "its two factors. The factors were centred at their unweighted means, unless both were "
            "0/1."
        )
    sentences += [note.text for note in answer.design.remarks if note.code == "single_levels"]
    if any(note.code == "every_level" for note in answer.design.remarks):
        sentences.append(
            f"Each level of a categorical {nouns.candidate} was compared with all the others."
        )
    return sentences


def _orders(answer: Answer) -> list[str]:
    """Each order of the ordinal candidates, with those that share it."""
    shared: dict[str, list[str]] = {}
    for name, levels in tested_trends(answer.design).items():
        shared.setdefault(in_order(answer.label.levels(name, levels)), []).append(name)
    return [f"{order} for {listed(names, None)}" for order, names in shared.items()]


def _ordinal_coding(answer: Answer) -> list[str]:
    design, noun, sentences = answer.design, answer.question.nouns.candidate, []
    if count := len(tested_trends(design)):
        orders = "; ".join(_orders(answer)) if count <= _MOST_ORDERS else "see the appendix"
        subject = f"each of the {count:,} ordinal {noun}s" if count > 1 else f"the ordinal {noun}"
        trend = ", and tested it as one trend over them" * fits_trends(answer)
        sentences.append(
            f"We scored the levels of {subject} 1, 2, 3 and so on{trend}, a manyzeros extension "
            f"({orders})."
        )
    kinds = answer.prepared.kinds
    if names := [name for name in answer.analysis.roles.controls if kinds.get(name) == "ordinal"]:
        sentences.append(f"As a control, an ordinal variable entered as dummies: {listed(names)}.")
    return sentences


def _made_categories(answer: Answer) -> list[str]:
    declared, design = answer.prepared.declared, answer.design
    names = [
        name for name in declared if answer.prepared.kinds.get(name) == declared[name] == "category"
    ]
    return [n for n in names if n in answer.analysis.roles.controls or n in design.source_columns]


def sample(answer: Answer) -> list[str]:
    design, facts, prepared = answer.design, answer.design.facts, answer.prepared
    n, at_start = design.covariates.n, facts.rows_lost_to_horizon + facts.rows_lost_to_filter
    size = f"The sample has {counted(n, 'observation')}"
    if facts.event is not None:
        size += f" with {event_counts(facts.n_events or 0, facts.n_censored or 0)}"
    elif facts.n_events is not None:
        size += f" with {counted(facts.n_events, 'event')}"
    codes = {note.code for note in design.remarks}
    gaps = ["missing values", *(why for code, why in _ZEROS.items() if code in codes)]
    idle = facts.uninformative_rows
    losses = {
        f"with {' or '.join(gaps)}": len(prepared.data) - n - at_start - idle,
        design.features.family.uninformative: idle,
        "at the start of the series": at_start,
    }
    if lost := [f"{count:,} {why}" for why, count in losses.items() if count]:
        size += f", after excluding {joined(lost)}"
    sentences = [f"{size}."]
    if answer.prepared.reports:
        sentences.append("The appendix describes how the data were selected and prepared.")
    nouns = answer.question.nouns
    for note in design.remarks:
        if note.code == "filled_gaps":
            filled = counted(len(note.columns), nouns.candidate)
            sentences.append(f"Missing values in {filled} were replaced by the variable's mean.")
        if note.code == "own_rows":
            fewest = n - design.fits.gaps.max()
            sentences.append(
                f"Each {nouns.candidate} was fitted on the observations where it has a value, at "
                f"least {fewest:,}. The bootstrap resampled one set of residuals, from all "
                "observations."
            )
    counts: Counter[str] = Counter()
    for exclusion in design.exclusions:
        counts[_EXCLUDED[exclusion.cause].format(nouns=nouns)] += len(exclusion.columns)
    if counts:
        parts = [f"{counted(count, 'variable')} {why}" for why, count in counts.items()]
        sentences.append(f"From the {nouns.candidates} we excluded {joined(parts)}.")
    return sentences


def appendix(answer: Answer) -> list[str]:
    """The log of what was done to the data, in order, with no list cut short."""
    analysis, nouns = answer.analysis, answer.question.nouns
    lines = [f"The data were read from {quoted(analysis.files[0].name)}."]
    lines += [report.account for report in answer.prepared.reports]
    apart = ", apart from any with another role in the model"
    apart *= not answer.question.builds_candidates
    chosen = answer.question.describe_candidates(analysis)
    lines.append(f"The {nouns.candidates} were {chosen}{apart}.")
    if len(tested_trends(answer.design)) > _MOST_ORDERS:
        lines += [f"The levels were ordered as {each}." for each in _orders(answer)]
    for exclusion in answer.design.exclusions:
        why = _EXCLUDED[exclusion.cause].format(nouns=nouns)
        lines.append(f"Excluded {why}: {listed(exclusion.columns, None)}.")
    named = (*analysis.roles.assigned, *answer.ranking.index[:_MOST_KEYED])
    pairs = [
        f"{quoted(answer.label(n))} is {quoted(n)}"
        for n in dict.fromkeys(named)
        if answer.label(n) != n
    ]
    lines += [f"In the data, {joined(pairs)}."] * bool(pairs)
    return lines
