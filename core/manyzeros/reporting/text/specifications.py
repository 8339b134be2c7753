"""Several specifications as the columns of one table."""

from collections.abc import Callable, Sequence
from itertools import product
from math import isnan

import pandas as pd

from manyzeros.analysis.project.side_by_side import Column, differing_rows
from manyzeros.analysis.question import question_of
from manyzeros.inference.base_model import error_column
from manyzeros.inference.methods import METHODS
from manyzeros.inference.statistics.overall import (
    STATISTIC_TABLE,
    STATISTICS,
    label_of_test,
    name_of_test,
)
from manyzeros.messages import PLAIN_NOUNS, listed
from manyzeros.preparation.steps import DropRows, Off, described
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.estimates.effects import without_errors
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.captions import blank_errors
from manyzeros.reporting.text.checks import post_hoc_choices
from manyzeros.reporting.text.conclusion import conclusion_name
from manyzeros.reporting.text.model import TIES, cluster_text, series_text
from manyzeros.reporting.text.wording import (
    ERROR_RATES,
    bounded_pvalue,
    cell_formatter,
    level_text,
    number,
)
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import DESIGN_ROLES, QUESTION_ROLES
from manyzeros.specification.roles import Roles

_MOST_CONTROL_ROWS = 12
_NONE = "–"
_SINGLE_ROLES = [
    role
    for role in DESIGN_ROLES
    if role.direct and not role.groups_rows and role not in QUESTION_ROLES
]


def specifications_table(
    columns: Sequence[Column], label: Callable[[str], str] = str
) -> pd.DataFrame:
    """Specifications as columns (1), (2), (3), all as text."""
    analyses = [column.analysis for column in columns]
    effect = "Stratifier" if all(each.family.stratified for each in analyses) else "Fixed effect"
    rows: list[tuple[str, list[str]]] = [
        ("Name", [column.specification.name or "Current" for column in columns]),
        *_outcome_rows(columns, label),
        *_leader_rows(columns),
        *_own_rows(columns),
        (
            "Leading test",
            [label_of_test(each.options.statistic, each.options.method) for each in analyses],
        ),
        *_presence_rows("Control", [tuple(map(label, each.roles.controls)) for each in analyses]),
        *_presence_rows(effect, [tuple(map(label, _effects(each.roles))) for each in analyses]),
        ("Clusters", [cluster_text(each.analysis, each.clusters) or "none" for each in columns]),
        *_design_rows(analyses),
        *_difference_rows(analyses),
        ("Rows (n)", [f"{each.verdict.shown.result.n_obs:,}" for each in columns]),
        (_tested(columns), [f"{each.verdict.shown.result.n_candidates:,}" for each in columns]),
    ]
    for statistic, method in product(STATISTICS, METHODS):
        decisions = [
            each.verdict.decisions.get(method)
            if each.analysis.options.statistic == statistic
            else None
            for each in columns
        ]
        if any(decisions):
            test = name_of_test(statistic, method).removeprefix("the ")
            statistics = [number(each.result.statistic) if each else _NONE for each in decisions]
            pvalues = [
                bounded_pvalue(each.pvalue, each.at_floor) if each else _NONE for each in decisions
            ]
            rows += [(f"Statistic T, {test}", statistics), (f"p, {test}", pvalues)]
    rows.append(("Conclusion", list(map(_conclusion, columns))))
    headings = [f"({position})" for position in range(1, len(columns) + 1)]
    index = pd.Index([name for name, _ in rows])
    return pd.DataFrame([cells for _, cells in rows], index, headings)


def _effects(roles: Roles) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (roles.unit, roles.period, *roles.fixed_effects))))


def _own_rows(columns: Sequence[Column]) -> list[tuple[str, list[str]]]:
    cells = [report_of(each.analysis).cells(each.analysis, each.verdict.shown) for each in columns]
    names = dict.fromkeys(name for each in cells for name in each)
    return [(name, [each.get(name, _NONE) for each in cells]) for name in names]


def _conclusion(column: Column) -> str:
    own = report_of(column.analysis).conclusions
    return own.get(column.verdict.conclusion) or conclusion_name(column.verdict)


def _tested(columns: Sequence[Column]) -> str:
    nouns = dict.fromkeys(f"{question_of(each.analysis).tested}s" for each in columns)
    return f"{' or '.join(nouns).capitalize()} (k)"


def _outcome_rows(
    columns: Sequence[Column], label: Callable[[str], str]
) -> list[tuple[str, list[str]]]:
    roles = [question_of(each.analysis).nouns.outcome.capitalize() for each in columns]
    pairs = list(zip(roles, columns, strict=True))
    return [
        (role, [label(each.outcome) if own == role else _NONE for own, each in pairs])
        for role in dict.fromkeys(roles)
    ]


def _leader_rows(columns: Sequence[Column]) -> list[tuple[str, list[str]]]:
    tables = []
    for column in columns:
        shown = column.verdict.shown
        table = shown.result.tidy().iloc[: None if report_of(column.analysis).most_leaders else 0]
        at_floor = table["pvalue_adjusted"] < shown.result.floor_limit
        error = table[error_column(column.analysis.features)]
        pvalues = shown.across_outcomes(table[shown.flag_column])
        rule = "q " * (shown.flag_rule == "share")
        tables.append(table.assign(pvalue=pvalues, at_floor=at_floor, error=error, rule=rule))
    return [(name, [_estimate_cell(table, name) for table in tables]) for name in _leaders(columns)]


def _leaders(columns: Sequence[Column]) -> list[str]:
    names: list[str] = []
    for column in columns:
        sizes, report = (
            column.verdict.shown.result.tidy()["statistic"].abs(),
            report_of(column.analysis),
        )
        leaders = sizes.nlargest(report.most_leaders) if report.lists_candidates else sizes
        names += leaders.index[: report.most_leaders].tolist()
    return list(dict.fromkeys(names))


def _estimate_cell(table: pd.DataFrame, name: str) -> str:
    if name not in table.index:
        return _NONE
    columns = ("estimate", "error", "pvalue")
    estimate, error, pvalue = (float(table[column].loc[name]) for column in columns)
    signed = "−" * (estimate < 0) + number(abs(estimate))
    adjusted = bounded_pvalue(pvalue, bool(table["at_floor"].loc[name]))
    text = f"{signed} ({cell_formatter('std_error')(error)})"
    if "ratio" in table:
        ratios = table[["ratio", "ratio_lower", "ratio_upper"]].loc[[name]].to_numpy()[0]
        text = "{} ({} to {})".format(*map(cell_formatter("ratio"), ratios)).replace("– to –", "–")
    text = f"{'no estimate' if isnan(estimate) else text} [{table['rule'].loc[name]}{adjusted}]"
    text += f" for {table['piece'].loc[name]}" if "piece" in table else ""
    return text + (f", n = {table['n_obs'].loc[name]:,.0f}" if "n_obs" in table else "")


def side_by_side_key(columns: Sequence[Column]) -> str:
    robust = [each for each in columns if error_column(each.analysis.features) != "std_error"]
    lacking = {name for each in robust for name in without_errors(each.verdict.shown.result)}
    blanks = blank_errors([name for name in _leaders(columns) if name in lacking])
    keys = list(dict.fromkeys(report_of(each.analysis).key for each in columns))
    if any(each.verdict.shown.result.pieces is not None for each in columns):
        keys.append("Where a cell names a class, arm or line, the estimate is for that one alone.")
    return " ".join([*keys, blanks]).strip()


def _presence_rows(role: str, held: Sequence[tuple[str, ...]]) -> list[tuple[str, list[str]]]:
    names = dict.fromkeys(name for each in held for name in each)
    if not names or len(names) > _MOST_CONTROL_ROWS:
        return [(f"{role}s", [listed(each, 3) or "none" for each in held])]
    return [(f"{role}: {n}", ["yes" if n in each else "no" for each in held]) for n in names]


def _difference_rows(analyses: Sequence[Analysis]) -> list[tuple[str, list[str]]]:
    """The choices about data, candidates and draws that not all the specifications share."""
    rows = []
    for step in dict.fromkeys(step for each in analyses for step in each.steps):
        if isinstance(step, Off):
            continue
        if isinstance(step, DropRows) and step.common_sample:
            continue  # it is what makes their rows the same
        names = next([f.name for f in each.files] for each in analyses if step in each.steps)
        used = ["yes" if step in each.steps else "no" for each in analyses]
        rows.append((one_line(described(step, names), 80), used))
    alike = len({question_of(each).tested for each in analyses}) == 1
    nouns = question_of(analyses[0]).nouns if alike else PLAIN_NOUNS
    settings: dict[str, Callable[[Analysis], str]] = {
        "Sheet": lambda each: each.files[0].reading.sheet or "as detected",
        nouns.candidates.capitalize(): lambda each: question_of(each).describe_candidates(each, 2),
        "Single levels": lambda each: listed(each.roles.rules.levels, 3) or "all",
        "Reference levels": lambda each: _pairs(each.roles.references),
        "Censored values": lambda each: _pairs(each.roles.censored),
        "Never adopts": lambda each: _pairs(each.roles.never),
        "Dropped for gaps": lambda each: f"{len(each.roles.dropped_for_gaps):,}",
        "Gaps filled": lambda each: "yes" if each.roles.rules.fill_gaps else "no",
        "Minimum count": lambda each: str(each.roles.rules.min_count),
        "Draws and seed": lambda each: f"{each.options.n_resamples:,}; {each.options.seed}",
        "Named groups": lambda each: listed([g.name for g in each.options.groups], 2) or "none",
        "Flags control the": lambda each: ERROR_RATES[each.options.flag_rule],
    }
    rows += [(name, list(map(text, analyses))) for name, text in settings.items()]
    return [(name, cells) for name, cells in rows if len(set(cells)) > 1]


def _pairs(pairs: Sequence[tuple[str, str]]) -> str:
    return ", ".join(f"{name}={level}" for name, level in pairs) or "default"


def _gaps(analysis: Analysis) -> str:
    rules = analysis.roles.rules
    if rules.fill_gaps:
        return "filled with means"
    return (
        "complete rows" if rules.own_rows is False else "available cases, where the design allows"
    )


def _design_rows(analyses: Sequence[Analysis]) -> list[tuple[str, list[str]]]:
    """Only the settings that some specification moves from the plain analysis."""

    def settings(analysis: Analysis) -> dict[str, str]:
        roles, options, count = analysis.roles, analysis.options, len(analysis.roles.outcomes)
        return {
            "Question": question_of(analysis).title,
            "Model": analysis.family.label,
            "Tied event times": TIES if analysis.family.censored else _NONE,
            "Pairwise products": "yes" if roles.products else "no",
            **{role.label: "".join(roles.columns(role)) or "none" for role in _SINGLE_ROLES},
            "Adjusted for prognostic covariates": "yes"
            if analysis.features.adjusts_main_effects
            else "no",
            "Gaps in candidates": _gaps(analysis),
            "Candidates as curves": "yes; estimates are the lines' slopes"
            if options.shape == "curved"
            else "no",
            "Nonlinear controls": "yes" if options.bend_controls else "no",
            "Rows in time": series_text(analysis) or "no",
            "Statistic": STATISTIC_TABLE[options.statistic].label,
            "Candidate weights": options.weights.replace("inverse_se", "inverse s.e."),
            "Intercept": "yes" if options.intercept else "no",
            "Null value": f"{options.null:g}",
            "Level": level_text(options.alpha),
            "Outcomes that p allows for": str(max(count, 1)),
        }

    plain, given = settings(Analysis()), [settings(analysis) for analysis in analyses]
    moved = [name for name in plain if any(each[name] != plain[name] for each in given)]
    return [(name, [each[name] for each in given]) for name in moved]


def side_by_side_notes(columns: Sequence[Column]) -> list[str]:
    rows = differing_rows(columns)
    notes = [side_by_side_key(columns), *([rows.text] if rows else [])]
    for place, column in enumerate(columns, 1):
        notes += post_hoc_choices(column.analysis, f"({place}) ")
    return notes
