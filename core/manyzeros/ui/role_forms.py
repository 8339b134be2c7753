"""The Variables page's forms: roles, fixed effects, clusters, missing data and exclusions."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import AsCategory
from manyzeros.data.roles import missing_data
from manyzeros.design.build import Design
from manyzeros.messages import InputError, counted, listed
from manyzeros.ui import display
from manyzeros.ui.pickers import Picker
from manyzeros.ui.state import Workspace

_CLUSTERING = ("No clusters", "By a column", "Consecutive blocks")
_MOST_TRADE_OFFS = 3


def forget_vanished_columns(work: Workspace, columns: pd.Index) -> None:
    roles, rule = work.analysis.roles, work.analysis.roles.candidates
    exact = [name for name in rule.exclude if "*" not in name and "?" not in name]
    named = [*roles.assigned, *roles.include, *exact, *(rule.span or ())]
    if gone := [name for name in dict.fromkeys(named) if name not in columns]:

        def kept(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in names if name not in gone)

        span = rule.span if rule.span and kept(rule.span) == rule.span else None
        work.edit_roles(
            outcomes=kept(roles.outcomes),
            controls=kept(roles.controls),
            include=kept(roles.include),
            cluster=None if roles.cluster in gone else roles.cluster,
            candidates=replace(rule, span=span, exclude=kept(rule.exclude)),
        )
        work.refresh()
        display.warn(f"No longer in the data, so no longer chosen below: {listed(gone)}.")


def _fixed_effects(work: Workspace) -> tuple[str, ...]:
    """Controls that a one-column step has made categories."""
    steps = work.analysis.steps
    return tuple(name for name in work.analysis.roles.controls if AsCategory((name,)) in steps)


def main_roles(work: Workspace, picker: Picker) -> None:
    roles, fixed = work.analysis.roles, _fixed_effects(work)
    outcomes = picker.many(
        "outcomes",
        "Outcome",
        roles.outcomes,
        "What you want to explain: a number, or two levels. Choose several to screen them all.",
    )
    controls = picker.many(
        "controls",
        "Controls",
        [name for name in roles.controls if name not in fixed],
        "The few variables that belong in the model whatever the test finds. Optional.",
    )
    candidates = picker.selection(
        "candidates",
        "Candidates",
        roles.candidates,
        "The many variables in question. The test asks whether any of them matters.",
    )
    if {*controls, *fixed} != set(roles.controls):
        work.edit_roles(controls=tuple(dict.fromkeys((*controls, *fixed))))
    work.edit_roles(outcomes=outcomes, candidates=candidates)


def grouping(work: Workspace, picker: Picker, n_rows: int) -> None:
    roles, before = work.analysis.roles, _fixed_effects(work)
    after = picker.many(
        "fixed",
        "Fixed effects",
        before,
        "Codes, such as state or year, that enter the controls with one dummy per value.",
    )
    if set(after) != set(before):
        removed = [AsCategory((name,)) for name in before if name not in after]
        steps = [step for step in work.analysis.steps if step not in removed]
        steps += [AsCategory((name,)) for name in after if AsCategory((name,)) not in steps]
        work.edit(steps=tuple(steps))
        plain = (name for name in roles.controls if name not in (*before, *after))
        work.edit_roles(controls=(*plain, *after))

    kind = st.radio(
        "Clusters",
        _CLUSTERING,
        1 if roles.cluster is not None else 2 if roles.block_length else 0,
        key=work.key("clustering"),
        horizontal=True,
        help="Rows in one cluster may be dependent, such as one state over the years. For rows "
        "in time order, consecutive blocks are a rough substitute.",
    )
    cluster = (
        picker.one("cluster", "Cluster column", roles.cluster) if kind == _CLUSTERING[1] else None
    )
    if kind == _CLUSTERING[1] and cluster is None:
        display.warn("Until you choose a column, the test treats all rows as independent.")
    length = None
    if kind == _CLUSTERING[2]:
        suggested = roles.block_length or max(2, n_rows // 25)
        length = st.number_input("Rows in a block", 1, value=suggested, key=work.key("block"))
    work.edit_roles(cluster=cluster, block_length=length)


def missing_choice(work: Workspace, prepared: Prepared) -> None:
    roles = work.analysis.roles
    try:
        key = (work.table_key, roles.assigned, roles.candidates, roles.include, work.outcome)
        missing = work.remember("missing", key, lambda: missing_data(prepared, roles, work.outcome))
    except InputError:
        return  # the design's own refusal says why
    if missing.counts.empty:
        return
    options = missing.trade_offs
    gains = options["rows_kept"].diff().fillna(options["rows_kept"] - missing.complete_rows)
    best = sorted({*gains.nlargest(_MOST_TRADE_OFFS).index, options.index[-1]})
    choices: dict[tuple[int | None, bool], str] = {
        (None, False): f"Drop incomplete rows, keep {counted(missing.complete_rows, 'row')}"
    }
    for limit, columns, rows in options.loc[best].to_numpy().tolist():
        choices[limit, False] = f"Drop {counted(columns, 'column')}, keep {counted(rows, 'row')}"
    choices[None, True] = (
        f"Fill gaps with the column's mean, keep {counted(missing.usable_rows, 'row')}"
    )
    current = (roles.rules.max_gaps, roles.rules.fill_gaps)
    choices.setdefault(current, f"Drop columns with more than {current[0]} gaps")
    with st.container(border=True):
        max_gaps, fill_gaps = st.radio(
            f"**Values are missing in {counted(len(missing.counts), 'candidate')}**",
            list(choices),
            list(choices).index(current),
            choices.__getitem__,
            key=work.key(f"missing-{hash(key)}"),
            help="The columns with the most gaps are dropped first. Filling keeps every row, but "
            "weakens the filled columns, and is flagged in the results.",
        )
        with st.expander("Which columns are responsible"):
            counts = missing.counts.rename_axis("Column").rename("Missing values")
            st.dataframe(counts.reset_index(), hide_index=True, height=210)
    work.edit_roles(rules=replace(roles.rules, max_gaps=max_gaps, fill_gaps=fill_gaps))


def exceptions(work: Workspace, picker: Picker) -> None:
    roles = work.analysis.roles
    include = picker.many(
        "include",
        "Use as candidates anyway",
        roles.include,
        "Ids, dates and columns built from the outcome stay out unless you name them here.",
    )
    minimum = st.number_input(
        "Minimum count for dummies",
        0,
        value=roles.rules.min_count,
        key=work.key("min-count"),
        help="Leave out 0/1 candidates with fewer ones, or fewer zeros, than this.",
    )
    work.edit_roles(include=include, rules=replace(roles.rules, min_count=minimum))


def design_size(design: Design) -> None:
    covariates = design.covariates
    rows, candidates, controls = st.columns(3)
    rows.metric("Rows (n)", f"{covariates.n:,}")
    candidates.metric("Candidates (k)", f"{covariates.k:,}", help="Each dummy counts as one.")
    controls.metric("Controls", f"{design.controls.shape[1]:,}", help="Each dummy counts as one.")


def left_out_table(design: Design) -> None:
    rows = [(name, each.reason) for each in design.exclusions for name in each.columns]
    if rows:
        table = pd.DataFrame(rows, columns=["Left out", "Because it"])
        st.dataframe(table, hide_index=True, height=210 if len(rows) > 5 else "auto")
