"""From a prepared table and its roles to the design that is tested."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.doubts.review import open_doubts, reviewed
from manyzeros.analysis.doubts.triage import gravity
from manyzeros.analysis.question import question_of
from manyzeros.data.exclusions import Exclusion
from manyzeros.data.gaps import find_gaps
from manyzeros.data.kinds import Kind, as_times, without_order
from manyzeros.design.build import Study
from manyzeros.design.defaults import allows_own_rows
from manyzeros.design.design import Design
from manyzeros.design.options import DesignOptions
from manyzeros.frames import among, numeric_mask
from manyzeros.messages import InputError, quoted
from manyzeros.preparation.ordering import likely_ordering, year_and_part
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.levels import as_modelled, censored_values, with_references
from manyzeros.specification.role_table import (
    CONTROLS,
    DESIGN_ROLES,
    ENDOGENOUS,
    OUTCOMES,
    ROLE_TABLE,
    TREATMENT,
    Role,
)
from manyzeros.specification.roles import candidate_columns, check_roles

_PROBE_COLUMNS = 20


class Designs:
    """Each outcome's design. Successive outcomes on the same rows share their preparation."""

    def __init__(self, analysis: Analysis, prepared: Prepared) -> None:
        self._analysis, self._question = analysis, question_of(analysis)
        self._posed, self._prepared = self._question.test_inputs(analysis, prepared)
        self._exclusions: list[Exclusion] = []
        if not self._question.has_own_design:
            names, self._exclusions = candidate_columns(
                self._prepared, self._posed.roles, self._question.nouns
            )
            self.study = _study(self._posed, self._prepared, names, self._question.tests_levels)

    def of(self, outcome: str, progress: Progress = None) -> Design:
        analysis, prepared = self._posed, self._prepared
        with _naming(analysis, outcome):
            if self._question.has_own_design:
                design = self._question.own_design(analysis, _by_role(analysis, prepared), progress)
            else:
                design = self.study.design(outcome, progress)
        tags = prepared.kinds.index[prepared.kinds.isin(("identifier", "date"))]
        design = replace(
            design,
            exclusions=(*self._exclusions, *design.exclusions),
            row_tags=prepared.data[tags[0]] if len(tags) else None,
            renamed=tuple(
                name
                for note in prepared.notes
                if note.code == "names_repeated"
                for name in note.columns
            ),
        )
        return reviewed(Case(self._analysis, prepared, design)).design


def design_for(
    analysis: Analysis, prepared: Prepared, outcome: str, progress: Progress = None
) -> Design:
    return Designs(analysis, prepared).of(outcome, progress)


def cluster_counts(design: Design) -> tuple[int, ...]:
    """How many clusters each dimension has, with any second column's last."""
    count = design.covariates.n_clusters
    return design.facts.cluster_counts or ((count,) if count else ())


def design_shape(analysis: Analysis, prepared: Prepared) -> tuple[int, int]:
    """Roughly the rows and candidates, for estimates of time."""
    n, k = prepared.data.shape
    if analysis.roles.factor in prepared.data:
        return n, prepared.data[analysis.roles.factor].nunique()
    return n, k * (k + 1) // 2 if analysis.roles.products else k


def checked_design(
    analysis: Analysis, prepared: Prepared, outcome: str, progress: Progress = None
) -> Design:
    """One outcome's design, refused if any of the outcomes is unusable."""
    design = design_for(analysis, prepared, outcome, progress)
    _other_outcomes(analysis, prepared, design)
    return design


def doubts_before_run(analysis: Analysis, prepared: Prepared, design: Design) -> list[Doubt]:
    """The open ones of every outcome, and one of each kind."""
    others = _other_outcomes(analysis, prepared, design)
    cases = [Case(analysis, prepared, design)]
    cases += [reviewed(Case(analysis, prepared, other)) for other in others]
    doubts: dict[str, Doubt] = {}
    for case in cases:
        doubts = {each.note.code: each for each in open_doubts(case)} | doubts
    return sorted(doubts.values(), key=lambda each: gravity(each.note))


def _other_outcomes(analysis: Analysis, prepared: Prepared, design: Design) -> list[Design]:
    """Without paying for a whole design for each.

    Only the candidates with gaps decide the rows, and a few more show that some are usable.
    """
    if len(analysis.roles.outcomes) < 2:
        return []
    question = question_of(analysis)
    posed = question.test_inputs(analysis, prepared)
    return probe(*posed, design.source_columns[:_PROBE_COLUMNS], question.tests_levels)


def probe(
    analysis: Analysis, prepared: Prepared, usable: pd.Index, tests_levels: bool = False
) -> list[Design]:
    """Fit every outcome on the rows that it would have, with only a few of the candidates."""
    names, _ = candidate_columns(prepared, analysis.roles)
    gaps, rules = find_gaps(prepared.data[names]), replace(analysis.roles.rules, levels=())
    effects = prepared.data[list(analysis.roles.fixed_effects)]
    own_rows = rules.own_rows is not False and allows_own_rows(analysis.features, effects)
    gappy = gaps.names[(gaps.missing.sum(axis=0) > 0) & (not own_rows)]
    few = names[among(names, gappy) | names.isin(usable)]
    analysis = replace(analysis, roles=replace(analysis.roles, products=False, rules=rules))
    study, designs = _study(analysis, prepared, few, tests_levels), []
    for outcome in analysis.roles.outcomes:
        with _naming(analysis, outcome):
            designs.append(study.design(outcome))
    return designs


@contextmanager
def _naming(analysis: Analysis, outcome: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if len(analysis.roles.outcomes) == 1:
            raise
        raise InputError(f"For the outcome {quoted(outcome)}: {error}") from error


def _by_role(analysis: Analysis, prepared: Prepared) -> dict[Role, pd.DataFrame]:
    roles, frames = analysis.roles, {}
    check_roles(prepared, roles, question_of(analysis).nouns)
    for role in filter(roles.columns, ROLE_TABLE.values()):
        frames[role] = prepared.data[list(roles.columns(role))]
        if role in (OUTCOMES, CONTROLS):
            coded = with_references if role is OUTCOMES else as_modelled
            frames[role] = coded(_typed(frames[role], prepared), roles, prepared)
    return frames


def _study(analysis: Analysis, prepared: Prepared, names: pd.Index, tests_levels: bool) -> Study:
    data, roles, options = prepared.data, analysis.roles, analysis.options
    if roles.cluster is not None and roles.block_length is not None:
        raise InputError(f"Cluster by {quoted(roles.cluster)} or by blocks, not by both.")
    if roles.strata and roles.cluster is None:
        other = " For baseline hazards of their own, give them as fixed effects instead."
        raise InputError(
            "Strata only tell clusters apart. Choose the cluster column too."
            + other * analysis.family.stratified
        )

    def coded(frame: pd.DataFrame) -> pd.DataFrame:
        return with_references(_typed(frame, prepared), roles, prepared)

    def columns(role: Role) -> pd.DataFrame:
        frame = data[list(roles.columns(role))]
        if role in (TREATMENT, ENDOGENOUS):
            return coded(frame)
        return frame if role.groups_rows else _typed(frame, prepared)

    direct: dict[str, Any] = {
        role.argument: columns(role)
        for role in DESIGN_ROLES
        if role.direct and role.argument and roles.columns(role)
    }
    clusters: pd.DataFrame | int | None = roles.block_length
    if roles.cluster is not None:
        clusters = data[list(dict.fromkeys((*roles.strata, roles.cluster)))]
    # Only an outcome and a candidate use their order. A control or a treatment keeps its dummies.
    return Study(
        with_references(_typed(data[list(roles.outcomes)], prepared, "ordinal"), roles, prepared),
        as_modelled(_typed(data[names], prepared, "ordinal"), roles, prepared),
        as_modelled(columns(CONTROLS), roles, prepared),
        intercept=options.intercept,
        null=options.null,
        clusters=clusters,
        options=DesignOptions(
            family=options.family,
            time_series=options.time_series,
            horizon=options.horizon,
            adjust_main_effects=options.adjust_main_effects,
            independent_rows=roles.independent_rows,
            tests_levels=tests_levels,
            shape=options.shape,
            bend_controls=options.bend_controls,
            products=roles.products,
            null_effect=options.null_effect,
            many_outcomes=analysis.features.many_outcomes,
            time=_time(analysis, prepared),
            censored=censored_values(roles, prepared),
            nouns=question_of(analysis).nouns,
            **direct,
        ),
        rules=roles.rules,
    )


def _time(analysis: Analysis, prepared: Prepared) -> pd.Series | None:
    """The chosen time column, or else one that shows a time series' rows to be out of order."""
    if analysis.roles.time is not None:
        return prepared.data[analysis.roles.time]
    if not analysis.options.time_series:
        return None
    ordering = likely_ordering(prepared)
    if ordering.time is None or ordering.unit is not None:
        time = year_and_part(prepared)
    else:
        time = as_times(prepared.data[ordering.time])
    if time is None or time.dropna().is_monotonic_increasing:
        return None
    return time if time.dtype.kind in "fiuM" else time.rank()  # falling text, such as 2019Q4


def _typed(frame: pd.DataFrame, prepared: Prepared, *kept: Kind) -> pd.DataFrame:
    """What is text here has been judged a category, and must not be second-guessed."""
    as_given = prepared.kinds.index[prepared.kinds.isin(("date", *kept))]
    for position in np.flatnonzero(~numeric_mask(frame) & ~among(frame.columns, as_given)).tolist():
        frame.isetitem(position, without_order(frame.iloc[:, position]).array)
    return frame
