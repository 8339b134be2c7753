"""What one click does about a warning, a hint, or settings that do not combine."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, log10

import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.data.selection import Selection, Wildcards
from manyzeros.design.families import FAMILIES, Family
from manyzeros.design.families.family import Feature
from manyzeros.design.options import clash
from manyzeros.inference.methods import METHOD_TABLE, Method
from manyzeros.limits import MAX_RESAMPLES
from manyzeros.messages import Note
from manyzeros.preparation.steps import DropRows, Function, Ordering, Transform
from manyzeros.specification import edits, levels
from manyzeros.specification.analysis import Analysis, Group
from manyzeros.specification.role_table import (
    CROSSED_CLUSTERS,
    ENDOGENOUS,
    ENTRY,
    EVENT,
    EXPOSURE,
    FIXED_EFFECTS,
    SAMPLE_WEIGHT,
    TREATMENT,
)
from manyzeros.specification.step_edits import without_outcome

_WITHOUT: dict[Feature, Reply] = {
    "event": Reply("Remove the event column", edits.assign(EVENT, ())),
    "entry": Reply("Remove the entry time", edits.assign(ENTRY, ())),
    "exposure": Reply("Remove the exposure", edits.assign(EXPOSURE, ())),
    "main_effects": Reply(
        "Do not adjust for prognostic covariates", edits.options(adjust_main_effects=False)
    ),
    "crossed_clusters": Reply(
        "Remove the second cluster column", edits.assign(CROSSED_CLUSTERS, ())
    ),
    "treatment": Reply(
        "Remove the treatment",
        edits.together(edits.assign(TREATMENT, ()), edits.options(question=None)),
    ),
    "sample_weight": Reply("Remove the sampling weights", edits.assign(SAMPLE_WEIGHT, ())),
    "fixed_effects": Reply("Remove the fixed effects", edits.assign(FIXED_EFFECTS, ())),
    "time_series": Reply("Stop treating the rows as a time series", edits.no_time_series()),
    "clusters": Reply("Remove the clusters", edits.no_clusters()),
    "null": Reply("Set the null value to zero", edits.options(null=0.0)),
    "own_rows": Reply("Drop incomplete rows instead", edits.rules(own_rows=False)),
    "classes": Reply(
        "Choose another outcome",
        edits.together(edits.roles(outcomes=()), edits.options(classes=False)),
    ),
    "arms": Reply(
        "Remove the treatment",
        edits.together(edits.assign(TREATMENT, ()), edits.options(arms=False)),
    ),
    "endogenous": Reply("Remove the endogenous variable", edits.assign(ENDOGENOUS, ())),
    "outcomes": Reply(
        "Ask another question",
        edits.together(edits.roles(outcomes=()), edits.options(question=None)),
    ),
    "curves": Reply("Test straight lines", edits.options(shape="linear")),
}


def without_either(analysis: Analysis) -> list[Reply]:
    """If two settings do not combine, the removal of each."""
    if (pair := clash(analysis.features)) is None:
        return []
    first, second = pair
    if first in _WITHOUT:
        return [_WITHOUT[first], _WITHOUT[second]]
    able = next(family for family in FAMILIES.values() if second in family.consumes)
    return [_use(able), _WITHOUT[second]]


def _use(family: Family) -> Reply:
    return Reply(f"Use {family.phrase}", edits.family(family.name))


def lead_with(method: Method) -> Reply:
    return Reply(f"Switch to {METHOD_TABLE[method].phrase}", edits.options(chosen_method=method))


def more_draws(analysis: Analysis) -> Reply | None:
    """A round number with room to spare, if there are too few to reject."""
    draws = min(10 ** ceil(log10(2 * (analysis.fewest_draws + 1))) - 1, MAX_RESAMPLES)
    if not analysis.options.n_resamples < analysis.fewest_draws <= draws:
        return None
    return Reply(f"Use {draws:,} draws", edits.options(n_resamples=draws))


def without_row(note: Note, case: Case) -> list[Reply]:
    (row,) = note.values
    return [Reply(f"Rerun without row {row}", edits.add_step(DropRows((int(row),))))]


def with_minimum_count(note: Note, case: Case) -> list[Reply]:
    return [Reply(f"Require a count of {n}", edits.rules(min_count=n)) for n in note.values]


def without_copies(note: Note, case: Case) -> list[Reply]:
    design = case.design
    names = design.source_columns[design.covariates.names.isin(note.columns)].unique().tolist()
    in_table = all(name in case.prepared.data for name in names)
    return [Reply("Leave out and rerun", edits.exclude(names))] * in_table


def without_derived(note: Note, case: Case) -> list[Reply]:
    names = note.columns
    label = "Yes, leave them out" if names[1:] else "Yes, leave it out"
    return [Reply(label, edits.exclude(names), flag("--exclude", *names), "drop the column")]


def without_outcome_in_components(note: Note, case: Case) -> list[Reply]:
    edit = without_outcome(case.prepared, case.design.facts.outcome)
    return [Reply("Leave the outcome out of the components", edit)] if edit else []


def as_never(note: Note, case: Case) -> list[Reply]:
    (column,), (value,) = note.columns, note.values
    edit = levels.never(column, (*levels.never_values(case.analysis.roles), value))
    return [Reply("They never adopt", edit, flag("--never", value), f"never={value!r}")]


def as_weights(note: Note, case: Case) -> list[Reply]:
    return [Reply("Use as sampling weights", edits.assign(SAMPLE_WEIGHT, [n])) for n in note.values]


def as_strata(note: Note, case: Case) -> list[Reply]:
    return [Reply("Stratify the baseline hazard", edits.add(FIXED_EFFECTS, note.columns))]


def in_family(note: Note, case: Case) -> list[Reply]:
    return [_use(FAMILIES[name]) for name in note.values]


def logs_or_ranks(note: Note, case: Case) -> list[Reply]:
    names, (positive,) = note.columns, note.values
    logged = any(name.startswith("log(") for name in names)
    functions: list[Function] = ["log", "rank"] if positive and not logged else ["rank"]
    return [
        Reply(
            f"Compare {function}s",
            transformed(names, function),
            flag(f"--{function}s", *names),
            f"pass their {function}s",
        )
        for function in functions
    ]


def transformed(
    names: Sequence[str], function: Function, ordering: Ordering | None = None
) -> edits.Edit:
    """Each candidate, control or outcome gives way to its log, its rank or its change."""
    renamed = {name: f"{function}({name})" for name in names}
    # The originals stay in the table, since a range or a pattern may need them.
    step = Transform(function, Selection(tuple(names)), True, ordering or Ordering())

    def edit(analysis: Analysis) -> Analysis:
        if step in analysis.steps:
            return analysis
        roles, rule = analysis.roles, analysis.roles.candidates
        if not rule.takes_all:
            tested = (new for old, new in renamed.items() if old not in roles.assigned)
            rule = replace(rule, patterns=(*rule.patterns, *tested))
        outcomes, controls = (
            tuple(renamed.get(name, name) for name in each)
            for each in (roles.outcomes, roles.controls)
        )
        return edits.together(
            edits.add_step(step),
            edits.roles(outcomes=outcomes, controls=controls, candidates=rule),
            edits.exclude(names),
            edits.options(groups=tuple(_with(each, renamed) for each in analysis.options.groups)),
        )(analysis)

    return edit


def _with(group: Group, renamed: dict[str, str]) -> Group:
    """An outcome stays in its family."""
    old = pd.Index(list(renamed))
    wildcards = Wildcards(old)
    patterns = [each for each in group.members if "*" in each or "?" in each]
    matched = [old[place] for pattern in patterns for place in wildcards.places(pattern)]
    members = (renamed.get(each, each) for each in (*group.members, *matched))
    return replace(group, members=tuple(dict.fromkeys(members)))
