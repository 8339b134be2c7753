"""From the flags of `manyzeros test` to an analysis."""

import sys
from argparse import Namespace
from dataclasses import replace

import pandas as pd

from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.doubts.remedies import transformed
from manyzeros.analysis.doubts.review import answers
from manyzeros.analysis.groups import groups_from_lines, groups_from_mapping
from manyzeros.analysis.question import question_named, question_of
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.group_lists import read_groups
from manyzeros.data.kinds import Kind
from manyzeros.data.selection import Selection, matching, require
from manyzeros.messages import InputError, listed, quoted
from manyzeros.preparation.ordering import Ordering, likely_ordering, series_time
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Choices, DropRepeats, Function, Step
from manyzeros.reading import load_bytes
from manyzeros.reading.table import ReadOptions
from manyzeros.specification import edits, levels, timing
from manyzeros.specification.analysis import Analysis, DataFile, Options, QuestionName
from manyzeros.specification.column_types import type_step
from manyzeros.specification.role_table import CONTROLS, DESIGN_ROLES, TREATMENT
from manyzeros.specification.roles import Roles


def analysis_from(given: Namespace, content: bytes) -> Analysis:
    reading = ReadOptions(
        sheet=given.sheet,
        encoding=given.encoding,
        separator="\t" if given.separator == r"\t" else given.separator,
        decimal=given.decimal,
        day_first=given.day_first,
        header_row=given.header_row,
        extra_header_rows=given.extra_header_rows,
        footer_rows=given.footer_rows,
        missing=tuple(given.missing),
        missing_in=tuple(map(tuple, given.missing_in)),
        not_missing=tuple(given.not_missing),
        text_columns=tuple(given.text_columns),
        numeric_columns=tuple(given.numeric_columns),
        value_labels=not given.no_value_labels,
        declared_order=not given.no_declared_order,
        stack_names=not given.no_stack_names,
        beyond_limit=given.beyond_limit,
    )
    roles = Roles(
        outcomes=tuple(dict.fromkeys(given.outcome)),
        candidates=Selection(tuple(given.candidates), exclude=tuple(given.exclude)),
        products=given.products,
        block_length=given.block_length,
        rules=CandidateRules(
            given.max_gaps, given.fill_gaps, given.min_count, given.own_rows, tuple(given.levels)
        ),
    )
    for role in DESIGN_ROLES:
        roles = roles.with_columns(role, getattr(given, role.name))
    roles = _as_asked(roles, given.question)
    if (given.leads is not None or given.never) and roles.adoption is None:
        flag = "--never" if given.never else "--leads"
        raise InputError(f"{flag} is for pre-trends. Give --unit, --period and --adoption too.")
    roles = replace(roles, never=tuple((str(roles.adoption), value) for value in given.never))
    options = Options(
        question=given.question,
        outcome_ahead=given.outcome_ahead,
        weights=given.weights,
        method=given.method,
        alpha=given.alpha,
        n_resamples=given.resamples,
        seed=given.seed,
        intercept=not given.no_intercept,
        null=0.0 if roles.endogenous else given.null,
        null_effect=given.null if roles.endogenous else 0.0,
        leads=Options.leads if given.leads is None else given.leads,
        family=given.family,
        time_series=given.time_series
        or (roles.cluster is None if _is_forecast(given) else given.outcome_ahead),
        horizon=given.horizon,
        adjust_main_effects=given.adjust_main_effects,
        bend_controls=given.bend_controls,
        shape=given.shape,
        max_steps=given.short_list,
        flag_rule=given.flag,
        groups=groups_from_lines(given.group),
    )
    steps = _steps(given)
    analysis = Analysis((DataFile.of(given.file, content, reading),), steps, roles, options)
    statistic = given.statistic or question_of(analysis).statistic
    answered = edits.together(
        edits.options(statistic=statistic), answers(given.as_is, given.independent_rows)
    )
    if given.censored and roles.event is None:
        raise InputError("--censored names values of the event column. Give --event too.")
    return levels.censored(str(roles.event), given.censored)(answered(analysis))


def _is_forecast(given: Namespace) -> bool:
    return question_named(given.question or "any").is_forecast


def _as_asked(roles: Roles, name: QuestionName | None) -> Roles:
    """A question may keep the treatment in another role, as balance does in the outcome's."""
    question = question_named(name or "any")
    if question.tested == "outcome":
        rule = roles.candidates
        rule = replace(rule, patterns=(*roles.outcomes, *rule.patterns))
        roles = replace(roles, outcomes=(), candidates=rule)
    for each in question.roles:
        if each.meaning == TREATMENT.name and each.role is not TREATMENT and roles.treatment:
            if roles.columns(each.role):
                raise InputError(
                    f"With --question {name}, give --treatment and no {each.role.flag}."
                )
            roles = replace(roles.with_columns(each.role, [roles.treatment]), treatment=None)
    for each in question.roles:
        # The controls may be patterns, and so come later.
        if each.prompt is not None and each.role is not CONTROLS and not roles.columns(each.role):
            flag = TREATMENT.flag if each.meaning == TREATMENT.name else each.role.flag
            raise InputError(f"The argument {flag} is required.")
    return roles


def _steps(given: Namespace) -> tuple[Step, ...]:
    steps: list[Step] = []
    if given.drop_repeats is not None:
        steps.append(DropRepeats(ignoring=tuple(given.drop_repeats)))
    if given.one_row_per is not None:
        steps.append(DropRepeats(given.one_row_per, keep=given.keep_row, by=given.rows_by))
    elif given.keep_row != "first" or given.rows_by is not None:
        raise InputError("--keep-row and --rows-by choose among an id's rows. Add --one-row-per.")
    for names, lists in ((given.split_choices, True), (given.tick_boxes, False)):
        if names:
            steps.append(Choices(tuple(names), lists))
    types: dict[Kind, list[str]] = {
        "category": given.categories,
        "number": given.quantities,
        "identifier": given.ids,
        "date": given.dates,
    }
    steps += [type_step([pattern], "ordinal", order) for pattern, *order in given.ordinal]
    return (*steps, *(type_step(names, kind) for kind, names in types.items() if names))


def _with_reference(analysis: Analysis, text: str, prepared: Prepared) -> Analysis:
    # A name or a level may hold an equals sign too.
    splits = [(text[:at], text[at + 1 :]) for at, mark in enumerate(text) if mark == "="]
    if not splits:
        raise InputError(f"Write --reference as COLUMN=LEVEL, not as {quoted(text)}.")
    name, level = next((pair for pair in splits if pair[0] in prepared.data), splits[0])
    levels.check_level(prepared, name, level)
    roles = analysis.roles
    if name == roles.event:
        earlier = [value for _, value in roles.censored if value != level]
        return levels.censored(name, [*earlier, level])(analysis)
    if not levels.has_levels(prepared.data[name]):
        raise InputError(
            f"{quoted(name)} is a quantity, so it has no reference level. If its numbers are "
            "codes, name it in --categories too."
        )
    if prepared.kinds[name] == "ordinal" and name not in (*roles.controls, roles.treatment):
        raise InputError(
            f"{quoted(name)} is ordinal, so only as a control or a treatment has it a reference "
            "level. Change its order with --ordinal, or name it in --categories."
        )
    if dict(roles.references).get(name, level) != level:
        raise InputError(f"--reference gives {quoted(name)} two levels. Give it one.")
    return levels.reference(name, level)(analysis)


def completed(analysis: Analysis, given: Namespace, prepared: Prepared) -> Analysis:
    """With what the flags mean only once the table's columns are known."""
    columns = prepared.data.columns
    outcomes = (
        name
        for pattern in analysis.roles.outcomes
        for name in (columns[matching([pattern], columns)] if {*pattern} & {*"*?"} else [pattern])
    )
    analysis = edits.roles(outcomes=tuple(dict.fromkeys(outcomes)))(analysis)
    analysis = edits.roles(controls=tuple(columns[matching(given.controls, columns)]))(analysis)
    named = analysis.roles
    for text in given.reference:
        analysis = _with_reference(analysis, text, prepared)
    for name, text in given.label:
        require([name], columns)
        analysis = edits.label(name, text)(analysis)
    for name, level, text in given.level_label:
        levels.check_level(prepared, name, level, "is given a label")
        analysis = edits.label(name, text, level)(analysis)
    if _is_forecast(given):
        analysis = _as_forecast(analysis, prepared)
    analysis = following_the_data(analysis, prepared)
    analysis = _with_groups(analysis, given, columns)
    functions: dict[Function, list[str]] = {"log": given.logs, "rank": given.ranks}
    for function, patterns in functions.items():
        if patterns:
            names = columns[matching(patterns, columns)].tolist()
            _check_replaceable(names, function, named, analysis.roles)
            analysis = transformed(names, function)(analysis)
    return edits.hold_out(given.set_aside)(analysis)


def _check_replaceable(names: list[str], function: Function, named: Roles, now: Roles) -> None:
    """A forecast's outcome has already given way to its lead."""
    free = {*named.controls, *set(named.outcomes).intersection(now.outcomes)}
    if held := [name for name in names if name in named.assigned and name not in free]:
        raise InputError(
            f"--{function}s cannot replace {listed(held)} in that role. Add a column of "
            f"{function}s to the file, and name it instead."
        )


def _as_forecast(analysis: Analysis, prepared: Prepared) -> Analysis:
    """A panel that has no clusters yet is left as it is, to be asked about."""
    roles, likely = analysis.roles, likely_ordering(prepared)
    time = roles.time or likely.time
    if roles.cluster and time in prepared.data and not prepared.data[time].is_unique:
        ordering = Ordering(likely.unit or roles.cluster, time)
        after = timing.within_units(prepared, ordering, roles.cluster)(analysis)
        return edits.roles(strata=roles.strata, crossed_clusters=roles.crossed_clusters)(after)
    analysis = edits.options(time_series=True)(analysis)
    if analysis.options.outcome_ahead or likely.unit:
        return analysis
    dated = edits.roles(time=roles.time or series_time(prepared))
    return timing.next_period(prepared)(dated(analysis))


def _with_groups(analysis: Analysis, given: Namespace, columns: pd.Index) -> Analysis:
    if given.groups is None:
        return analysis
    if given.group:
        raise InputError("--groups and --group are both given. Use the file or the patterns.")
    listing = read_groups(load_bytes(given.groups), given.groups, columns)
    for note in listing.remarks:
        print(note, file=sys.stderr)
    return edits.options(groups=groups_from_mapping(listing.groups))(analysis)
