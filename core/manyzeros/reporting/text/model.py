"""An analysis's model in a researcher's words."""

from typing import NamedTuple

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.question import question_of
from manyzeros.analysis.running import Answer
from manyzeros.design.dependence.clustering import FEW_CLUSTERS
from manyzeros.design.design import Design
from manyzeros.design.families.small_groups import SmallGroups
from manyzeros.design.inputs.events import event_counts
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import counted, in_order, joined, listed, quoted
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.levels import levels_of

SCORED = "An ordinal variable's levels count as 1, 2, 3 and so on, from its lowest. "
TIES = "Efron's method"  # for tied event times in a Cox model


def ratio_name(analysis: Analysis) -> str:
    """With a treatment, a product's coefficient compares two of the treatment's ratios."""
    ratio = "common " * analysis.family.ordered + analysis.family.ratio
    return ratio if analysis.roles.treatment is None else f"ratio of {ratio}s"


def affected(analysis: Analysis, outcome: str) -> str:
    """What a treatment acts on. An effect can be even on one scale, and vary on another."""
    family = analysis.family
    if family.linear:
        return quoted(outcome)
    roles = analysis.roles
    subject = quoted(roles.event or outcome)
    # The event had to be pointed out, so the column may be named for its opposite, as "alive" is.
    if roles.event in dict((*roles.censored, *roles.references)):
        subject = f"the event recorded in {subject}"
    if family.ordered:
        subject = f"a higher level of {quoted(outcome)}"
    text = f"the {family.ratio.removesuffix(' ratio')} of {subject}"
    several = family.censored and len(analysis.roles.outcomes) > 1
    return f"{text} over {quoted(outcome)}" if several else text


def cluster_text(analysis: Analysis, counts: tuple[int, ...]) -> str | None:
    roles = analysis.roles
    if not roles.clustered:
        return None
    if roles.block_length is not None:
        text = f"{counts[0]:,} consecutive blocks of {counted(roles.block_length, 'row')}"
    else:
        within = f" within {listed(roles.strata, 6)}" if roles.strata else ""
        name = roles.cluster or roles.unit or roles.default_clusters[0]
        text = f"{counts[0]:,} clusters by {quoted(name)}{within}"
    if crossed := roles.crossed_clusters or next(iter(roles.default_clusters[1:]), None):
        text += f", crossed with {counts[1]:,} by {quoted(crossed)}"
    return text


def series_text(analysis: Analysis) -> str | None:
    options, time = analysis.options, analysis.roles.time
    if not options.time_series:
        return None
    order = "" if time is None else f" by {quoted(time)}"
    horizon = f", horizon {options.horizon:,}" if options.horizon > 1 else ""
    return f"a time series{order}{horizon}"


def _levels_text(design: Design) -> str | None:
    facts = design.facts
    columns = ((facts.outcome, facts.classes), (facts.treatment, facts.arms))
    parts = [f"the {len(levels)} levels of {quoted(name)}" for name, levels in columns if levels]
    return f"each of {joined(parts)} against the rest (a manyzeros extension)" if parts else None


def columns_noted(design: Design, code: str) -> tuple[str, ...]:
    return tuple(name for note in design.observations if note.code == code for name in note.columns)


def tested_trends(design: Design) -> dict[str, tuple[str, ...]]:
    """The levels of each ordinal candidate that is in the test."""
    trends = design.facts.trends
    return {name: levels for name, levels in trends.items() if name in design.covariates.names}


def coding_parts(design: Design, as_trends: bool) -> list[str]:
    """What was decided about the columns' values, for a model line."""
    facts, parts = design.facts, []
    pairs = [each for each in (facts.outcome_levels, facts.treatment_levels) if each]
    parts += [f"{quoted(one)} against {quoted(zero)}" for zero, one in pairs if zero != "0"]
    if trends := tested_trends(design):
        form = "scores" if not as_trends else "trends" if len(trends) > 1 else "a trend"
        parts.append(f"the ordered levels of {listed(trends, 3)} as {form}")
    if ids := columns_noted(design, "ids_as_categories"):
        parts.append(f"a dummy for each {listed(ids, 6)}")
    if redundant := columns_noted(design, "redundant_controls"):
        parts.append(f"{listed(redundant, 3)} left out as redundant")
    if labelled := columns_noted(design, "no_answer"):
        parts.append(f"non-answers in {listed(labelled, 3)} as missing")
    return parts


def _rows_text(design: Design, tested: str) -> str | None:
    if design.features.own_rows:
        return f"available cases for each {tested}"
    return "complete rows only" if design.facts.rows_lost_to_gaps else None


def _ratios_text(design: Design) -> str | None:
    if (small := SmallGroups.of(design.model)) is None:
        return None
    return "no odds ratios" if small.obstacle else "odds ratios from the conditional fit"


def waives_clusters(analysis: Analysis, design: Design) -> bool:
    """Whether the user has turned down the clusters that fixed effects would bring."""
    large = max(design.facts.fixed_effects.values(), default=0) >= FEW_CLUSTERS
    waived = analysis.roles.independent_rows and not design.features.clustered
    return large and waived and not analysis.family.stratified


class Regression(NamedTuple):
    """What is regressed on what, in words."""

    target: str
    tested: str
    main_effects: tuple[str, ...]
    as_trends: bool  # an ordinal candidate's scores get one slope, and are no curve or outcome

    @classmethod
    def of(cls, analysis: Analysis, design: Design) -> "Regression":
        roles, facts, curved = analysis.roles, design.facts, design.features.curved
        target = quoted(facts.outcome)
        if roles.event is not None:
            counts = event_counts(facts.n_events or 0, facts.n_censored or 0)
            events = listed(facts.event_levels, word="or")
            target += f" until {quoted(roles.event)} is {events} ({counts})"
        if facts.outcome_order:
            target += f" ({in_order(facts.outcome_order)})"
        if roles.exposure is not None:
            target += f" per {quoted(roles.exposure)}"
        tested = "each candidate" + " and each pair's product" * roles.products
        tested += " as a curve" * curved
        if (question := question_of(analysis)).builds_candidates:
            tested = f"each of {question.describe_candidates(analysis)}"
        return cls(target, tested, (), not curved)


def model_line(analysis: Analysis, design: Design, regression: Regression) -> str:
    roles, options, family = analysis.roles, analysis.options, analysis.family
    beside = [*regression.main_effects]
    if roles.controls:
        beside.append(listed(roles.controls, 6) + " (nonlinear)" * bool(design.facts.bent_controls))
    if adjusted := design.facts.main_effects:
        beside.append(counted(len(adjusted), "prognostic covariate"))
    if roles.fixed_effects and not family.stratified:
        beside.append(f"fixed effects for {listed(roles.fixed_effects, 6)}")
    line = f"A {family.label} model of {regression.target} on {regression.tested}"
    if beside:
        line += f", beside {', and '.join(beside)}"
    stratified = roles.fixed_effects and family.stratified
    extras = (
        None if options.intercept else "no intercept",
        _levels_text(design),
        *coding_parts(design, regression.as_trends),
        _rows_text(design, question_of(analysis).tested),
        None if roles.entry is None else f"at risk from {quoted(roles.entry)}",
        f"stratified by {listed(roles.fixed_effects, 6)}" if stratified else None,
        f"ties by {TIES}" if family.censored else None,
        _ratios_text(design),
        None if roles.sample_weight is None else f"weighted by {quoted(roles.sample_weight)}",
        cluster_text(analysis, cluster_counts(design)),
        "rows taken as independent" if waives_clusters(analysis, design) else None,
        series_text(analysis),
        f"{held.percent}% of {held.units} set aside" if (held := analysis.hold_out) else None,
        f"by {name_of_test(options.statistic, options.method)}",
    )
    return "; ".join([line, *filter(None, extras)]) + "."


def compared(answer: Answer, name: str) -> str:
    """What an estimate compares: a unit of the candidate, or one level with others."""
    design, label = answer.design, answer.label
    if order := label.levels(name, design.facts.trends.get(name, ())):
        return f" per level from {quoted(order[0])} towards {quoted(order[-1])}"
    source = str(design.source_columns[design.covariates.names.get_loc(name)])
    if source == name or source not in answer.prepared.data or not name.startswith(f"{source}="):
        return " per unit"
    held = levels_of(answer.prepared.data[source].loc[design.row_labels])
    others = [level for level in held if f"{source}={level}" != name]
    return " against " + (
        quoted(label.level(source, others[0])) if len(others) == 1 else "the other levels"
    )
