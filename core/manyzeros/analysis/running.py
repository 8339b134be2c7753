"""Carrying out an analysis."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from manyzeros.analysis import post_hoc
from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.designs import Designs, design_shape, doubts_before_run
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Doubt, Unanswered
from manyzeros.analysis.doubts.review import with_replies
from manyzeros.analysis.doubts.triage import gravity, is_chatter, ranked_warnings, table_notes
from manyzeros.analysis.follow_up.checks import Checks
from manyzeros.analysis.groups import groups_for
from manyzeros.analysis.labels import Labels
from manyzeros.analysis.provisional import FirstLook
from manyzeros.analysis.question import Question, Settings, question_of
from manyzeros.analysis.storage.record import Record, Specification, differences
from manyzeros.analysis.storage.sources import Loaded
from manyzeros.analysis.verdict import Decision, Results, Verdict, verdict_for
from manyzeros.data.dates import counted_dates
from manyzeros.design.candidates.covariates import TALL_ROWS
from manyzeros.design.design import Design
from manyzeros.inference.confirmation import ConfirmationResult
from manyzeros.inference.methods import CORRECTED, HILL, METHOD_TABLE, Method
from manyzeros.inference.resampling.tall import BUCKETS
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.selection import SelectionResult
from manyzeros.messages import Note
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress, part
from manyzeros.specification.analysis import Analysis


def run_tests(
    analysis: Analysis,
    prepared: Prepared,
    progress: Progress = None,
    designs: Mapping[str, Design] | None = None,
    look: FirstLook | None = None,
    asks: bool = True,
) -> Results:
    """`designs` are any that are already at hand, by outcome.

    It `asks` unless the analysis was run before, or its doubts have been put already.
    """
    analysis.check()
    question, options, outcomes = question_of(analysis), analysis.options, analysis.roles.outcomes
    results: dict[tuple[str, Method], MaxTestResult] = {}
    shared = cache(partial(Designs, analysis, prepared))  # not needed if all are at hand
    for done, outcome in enumerate(outcomes):
        within = part(progress, done / len(outcomes), (done + 1) / len(outcomes))
        design = (designs or {}).get(outcome)
        design = design or shared().of(outcome, part(within, 0, 0.1))
        if asks and not done and (doubts := doubts_before_run(analysis, prepared, design)):
            raise Unanswered(doubts, "shell")
        settings = Settings(
            options.n_resamples,
            options.seed,
            analysis.methods,
            options.weights,
            options.statistic,
            groups_for(analysis, prepared, design),
        )
        drawn = 1 - 0.9 * question.completion_share
        drawing = part(within, 0.1, drawn)
        by_method = question.run(
            design,
            settings,
            look.during(outcome, design, drawing) if look else drawing,
            part(within, drawn, 1) if drawn < 1 else None,
        )
        if look:
            look.after(outcome, by_method)
        results |= {(outcome, method): result for method, result in by_method.items()}
    return results


def estimated_seconds(analysis: Analysis, prepared: Prepared) -> float:
    """A rough running time of `run_tests`, to choose its queue."""
    n, k = design_shape(analysis, prepared)
    roles, features = analysis.roles, analysis.features
    if n > TALL_ROWS and not (roles.clustered or roles.fixed_effects or features.family.censored):
        n = BUCKETS + n // 50  # such a table almost always folds
    draws = analysis.options.n_resamples * len(analysis.roles.outcomes)
    return draws * (n + 50) * (k + 500) * 5e-11 / (1 - question_of(analysis).completion_share)


@dataclass(frozen=True, eq=False)
class Run:
    """An analysis that has been carried out."""

    analysis: Analysis
    loaded: Loaded
    results: Results
    saved_record: Record | None = None  # what the same analysis gave when it was saved
    name: str = ""
    outcome: str | None = None  # the one to show, if that was chosen

    @classmethod
    def of(
        cls,
        specification: Specification,
        loaded: Loaded,
        progress: Progress = None,
        asks: bool = True,
    ) -> "Run":
        """One that holds a record was run before, and is not stopped by any doubt."""
        analysis, record = specification.analysis, specification.record
        analysis = following_the_data(analysis, loaded.prepared)
        results = run_tests(analysis, loaded.prepared, progress, asks=asks and record is None)
        return cls(analysis, loaded, results, record, specification.name, specification.outcome)

    def answer(self, outcome: str, design: Design | None = None) -> "Answer":
        return Answer(self, outcome, design or self._designs.of(outcome))

    @cached_property
    def _designs(self) -> Designs:
        return Designs(self.analysis, self.loaded.prepared)

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        outcomes = self.analysis.roles.outcomes
        return {name: verdict_for(self.analysis, self.results, name) for name in outcomes}

    @property
    def main_outcome(self) -> str:
        """The one that was chosen, or else the one with the smallest p."""
        if self.outcome is not None and self.outcome in self.verdicts:
            return self.outcome
        return min(self.verdicts, key=lambda name: self.verdicts[name].shown.result.pvalue)

    def outcomes_table(self) -> pd.DataFrame:
        """One row per outcome, with p adjusted across the outcomes by Holm's method."""
        rows = {}
        for outcome, verdict in self.verdicts.items():
            shown, corrected = verdict.shown, verdict.decisions[CORRECTED]
            rows[outcome] = {
                "n_obs": shown.result.n_obs,
                "statistic": shown.result.statistic,
                "pvalue": shown.result.pvalue,
                "pvalue_holm": shown.pvalue,
                "pvalue_corrected": corrected.result.pvalue,
                "leader": shown.leader,
                "pvalue_corrected_holm": corrected.pvalue,
                "conclusion": verdict.conclusion,
                "method": shown.method,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("outcome")

    def specification(self) -> Specification:
        """For saving: the analysis, with what the reader decided and the numbers that it gave."""
        analysis = self.loaded.recorded(self.analysis)
        return Specification(analysis, Record.of(self.results), self.name, self.outcome)


@dataclass(frozen=True, eq=False)
class Answer:
    """Everything there is to say about one outcome."""

    run: Run
    outcome: str
    design: Design
    method: Method | None = None  # the test that leads, if not the chosen one
    checks: Checks = Checks()
    selection: SelectionResult | None = None  # the short list, once it is made
    confirmation: ConfirmationResult | None = None  # of its hits, in a second sample

    @property
    def analysis(self) -> Analysis:
        return self.run.analysis

    @property
    def question(self) -> Question:
        return question_of(self.analysis)

    @property
    def prepared(self) -> Prepared:
        return self.run.loaded.prepared

    @cached_property
    def label(self) -> Labels:
        return Labels(self.analysis, self.prepared, counted_dates(self.design.observations))

    @cached_property
    def verdict(self) -> Verdict:
        verdict = verdict_for(self.analysis, self.run.results, self.outcome)
        return verdict if self.method is None else verdict.led_by(self.method)

    @property
    def decision(self) -> Decision:
        return self.verdict.shown

    @property
    def shown(self) -> MaxTestResult:
        return self.decision.result

    def specification(self) -> Specification:
        """For saving, so that it reopens on this outcome."""
        return replace(self.run.specification(), outcome=self.outcome)

    def with_checks(self, checks: Checks) -> "Answer":
        return self._with(checks=checks)

    def with_selection(self, selection: SelectionResult) -> "Answer":
        return self._with(selection=selection)

    def with_confirmation(self, confirmation: ConfirmationResult) -> "Answer":
        return self._with(confirmation=confirmation)

    def _with(self, **parts: object) -> "Answer":
        fuller = copy(self)  # with all that has been worked out
        vars(fuller).update(parts)
        return fuller

    def under(self, method: Method) -> "Answer":
        """The same run, led by another of its tests."""
        return self if method == self.decision.method else replace(self, method=method)

    @property
    def views(self) -> tuple["Answer", ...]:
        """This one, and then the small-sample max-test's if that contradicts it."""
        return (self, self.under(CORRECTED)) if self.verdict.contradicted else (self,)

    @property
    def notes(self) -> tuple[Note, ...]:
        """From reopening, reading, preparation and the test, less those that a check has tried."""
        return tuple(note for note in self._notes if not self.checks.settle(note))

    @property
    def doubts(self) -> list[Doubt]:
        """What belongs beside the verdict, gravest first, with whatever one click can do."""
        case = Case(self.analysis, self.prepared, self.design)
        found = [with_replies(note, case) for note in self.notes if note.urgent]
        plain = ranked_warnings(each.note for each in found if not each.replies)
        found = [each for each in found if each.replies]
        found += [Doubt(note) for note in plain if not is_chatter(note)]
        return sorted(found, key=lambda each: gravity(each.note))

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        record, results = self.run.saved_record, self.run.results
        notes = (
            *(differences(record, results, self.outcome, self.design.nouns) if record else ()),
            *self._doubtful_qvalues(),
            *post_hoc.notes(self.analysis),
            *table_notes(self.analysis, self.prepared, self.design),
        )
        relevant = (note for note in notes if not self.question.suppresses_note(note))
        return tuple(dict.fromkeys((*relevant, *self.shown.remarks)))

    def _doubtful_qvalues(self) -> list[Note]:
        options = self.analysis.options
        if options.flag_rule != "share" or options.method in (HILL, CORRECTED):
            return []
        text = (
            f"With {METHOD_TABLE[options.method].phrase}, far more than the stated share of flags "
            "can be false when the errors' variance is uneven. Use the small-sample max-test's "
            "q-values."
        )
        return [Note.warning("doubtful_qvalues", text)]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The tidy table, strongest first, with any labels and simultaneous intervals."""
        table = self.shown.by_candidate()
        if labels := self.label.of_columns:
            sources = self.design.source_columns
            table.insert(0, "label", [labels.get(name, "") for name in sources.tolist()])
        if self.shown.has_intervals:
            table = table.join(self.shown.intervals(self.decision.level))
        return table.iloc[np.argsort(-table["statistic"].abs().to_numpy(), kind="stable")]
