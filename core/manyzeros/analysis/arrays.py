"""From a caller's design to a result, stopping at the doubts that the app would put."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.analysis.doubts.review import answers, open_doubts, reviewed
from manyzeros.analysis.question import Settings, question_named
from manyzeros.data.dates import counted_dates, date_columns
from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.design import Design
from manyzeros.design.inputs.events import Censored, censored_values
from manyzeros.frames import numeric_mask
from manyzeros.inference.confirmation import spreads
from manyzeros.inference.result import MaxTestResult
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress, part
from manyzeros.specification.analysis import Analysis, Options, QuestionName
from manyzeros.specification.roles import Roles

Names: TypeAlias = str | Iterable[str]
_MOST_CANDIDATES = 100  # of each sort, that are looked at beside the other columns


class _Given(Prepared):
    """A caller's columns. Their types are as declared, so none is taken for an id."""

    @cached_property
    def kinds(self) -> pd.Series:
        dated = self.data.columns.isin(date_columns(self.data))
        kinds = np.select([numeric_mask(self.data), dated], ["number", "date"], "category")
        return pd.Series(kinds, self.data.columns, dtype=object)


def looked_over(
    question: QuestionName,
    design: Design,
    as_is: Names,
    independent_rows: bool = False,
    censored: Censored = None,
    rules: CandidateRules = CandidateRules(),  # noqa: B008 (frozen)
) -> Design:
    """The design with its warnings. It is refused while a doubt is open."""
    facts, given = design.facts, design.given
    roles = Roles(
        outcomes=(str(facts.outcome),),
        controls=tuple(given.get("controls", pd.DataFrame()).columns),
        fixed_effects=tuple(given.get("fixed_effects", pd.DataFrame()).columns),
        cluster=next(reversed(facts.cluster_columns), None),
        block_length=facts.block_length,
        entry=facts.entry,
        censored=tuple((str(facts.event), value) for value in censored_values(censored)),
        rules=rules,
    )
    options = Options(question=question, time_series=design.features.time_series)
    answered = answers([as_is] if isinstance(as_is, str) else as_is, independent_rows)
    case = reviewed(Case(answered(Analysis((), (), roles, options)), _table(design), design))
    if doubts := open_doubts(case):
        raise Unanswered(doubts, "library")
    return case.design


def _table(design: Design) -> Prepared:
    frames = dict(design.given)
    candidates, index = frames.pop("candidates"), frames["y"].index
    if candidates.shape[1] > 2 * _MOST_CANDIDATES:
        numeric = numeric_mask(candidates)
        places = (np.flatnonzero(each)[:_MOST_CANDIDATES] for each in (~numeric, numeric))
        candidates = candidates.iloc[:, np.sort(np.concatenate(list(places)))]
    parts = [*frames.values(), candidates]
    if any(index.names) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        for level, name in enumerate(index.names):
            parts.append(pd.DataFrame({str(name or "the index"): index.get_level_values(level)}))
    data = pd.concat([each.reset_index(drop=True) for each in parts], axis="columns")
    data = data.loc[:, ~data.columns.duplicated()]
    for name in data.columns.intersection(counted_dates(design.observations)):
        if data[name].dtype.kind == "f":  # as dates, they may show the rows' order in time
            data[name] = pd.to_datetime((data[name] * 86_400).round(), unit="s")
    return _Given(data, {})


def answer(
    question: QuestionName, design: Design, settings: Settings, progress: Progress, start: float
) -> MaxTestResult:
    """`start` is the share of the work that the design took."""
    asked = question_named(question)
    drawn = 1 - (1 - start) * asked.completion_share
    completing = part(progress, drawn, 1) if drawn < 1 else None
    (result,) = asked.run(design, settings, part(progress, start, drawn), completing).values()
    # What a confirmation compares a second sample with.
    given = {role: frame for role, frame in design.given.items() if role != "candidates"}
    return replace(result, _given=given, _spreads=spreads(design))
