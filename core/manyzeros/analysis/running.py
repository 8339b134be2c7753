"""Carrying out an analysis."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from manyzeros.analysis.checks import Checks
from manyzeros.analysis.designs import Designs, design_shape
from manyzeros.analysis.groups import groups_for
from manyzeros.analysis.provisional import FirstLook
from manyzeros.analysis.questions import Question, question_of
from manyzeros.analysis.record import Record, Specification, differences
from manyzeros.analysis.repeats import REPEATS
from manyzeros.analysis.sources import Loaded
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.triage import table_notes
from manyzeros.analysis.verdict import Decision, Results, Verdict, verdict_for
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.inference.diagnostics import Finding, diagnose
from manyzeros.inference.methods import CORRECTED, HILL, METHOD_TABLE, Method
from manyzeros.inference.questions.selection import SelectionResult
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_tests
from manyzeros.messages import Note, quoted, rewording
from manyzeros.progress import Progress, part


def run_tests(
    analysis: Analysis,
    prepared: Prepared,
    progress: Progress = None,
    designs: Mapping[str, Design] | None = None,
    look: FirstLook | None = None,
) -> Results:
    """`designs` are any that are already at hand, by outcome."""
    analysis.check()
    question = question_of(analysis)
    if (own := question.own_results(analysis, prepared, progress)) is not None:
        return own
    options, outcomes = analysis.options, analysis.roles.outcomes
    results: dict[tuple[str, Method], MaxTestResult] = {}
    shared = cache(partial(Designs, analysis, prepared))  # not needed if all are at hand
    for done, outcome in enumerate(outcomes):
        within = part(progress, done / len(outcomes), (done + 1) / len(outcomes))
        design = (designs or {}).get(outcome)
        design = design or shared().of(outcome, part(within, 0, 0.1))
        drawn = 1 - 0.9 * question.completion_share
        drawing = part(within, 0.1, drawn)
        with rewording(question.nouns):
            by_method = run_max_tests(
                design,
                options.weights,
                analysis.methods,
                options.n_resamples,
                options.seed,
                look.during(outcome, design, drawing) if look else drawing,
                statistic=options.statistic,
                groups=groups_for(analysis, prepared, design),
            )
        if look:
            look.after(outcome, by_method)
        for method, result in by_method.items():
            rest = part(within, drawn, 1) if drawn < 1 else None
            results[outcome, method] = question.completed(analysis, design, result, rest)
    return results


def estimated_seconds(analysis: Analysis, prepared: Prepared) -> float:
    """A rough running time of `run_tests`, to choose its queue."""
    n, k = design_shape(analysis, prepared)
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
    def of(cls, specification: Specification, loaded: Loaded) -> "Run":
        results = run_tests(specification.analysis, loaded.prepared)
        return cls(
            specification.analysis, loaded, results, specification.record, specification.name
        )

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

    @property
    def analysis(self) -> Analysis:
        return self.run.analysis

    @property
    def question(self) -> Question:
        return question_of(self.analysis)

    @property
    def prepared(self) -> Prepared:
        return self.run.loaded.prepared

    @property
    def labels(self) -> Mapping[str, str]:
        return self.prepared.labels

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
        checked = copy(self)  # with all that has been worked out
        vars(checked)["checks"] = checks
        return checked

    def with_selection(self, selection: SelectionResult) -> "Answer":
        fuller = copy(self)
        vars(fuller)["selection"] = selection
        return fuller

    def under(self, method: Method) -> "Answer":
        """The same run, led by another of its tests."""
        return self if method == self.decision.method else replace(self, method=method)

    @property
    def views(self) -> tuple["Answer", ...]:
        """This one, and then the corrected test's if that contradicts it."""
        return (self, self.under(CORRECTED)) if self.verdict.contradicted else (self,)

    @property
    def findings(self) -> list[Finding]:
        """Without the doubts that a check has put to the test."""
        return [each for each in self.diagnostics if not self.checks.settle(each)]

    @cached_property
    def diagnostics(self) -> list[Finding]:
        weights = self.analysis.options.weights
        found = diagnose(self.design, self.shown.tidy(), weights, self.decision.method)
        found = [f for f in found if not self.question.is_idle(f.note, self.design, self.prepared)]
        # An id that repeats explains why neighbouring rows are alike.
        explained = any(note.urgent and note.code in REPEATS for note in self.design.observations)
        idle = (*self.question.idle_hints, *["serial_correlation"] * explained)
        found = [
            self._unless_tested(each) if each.note.code == "serial_correlation" else each
            for each in found
            if each.note.code not in idle
        ]
        # That warning arises only among many outcomes, and is already in their words.
        return [
            replace(each, note=each.note.reworded(self.question.nouns))
            if each.note.code != "skewed_and_uneven"
            else each
            for each in found
        ]

    def _unless_tested(self, correlation: Finding) -> Finding:
        """Where a panel's unit effects are the candidates, clustering would assume them away."""
        unit = likely_ordering(self.prepared).unit
        if unit not in {each.name for each in self.design.lineage.full_sets}:
            return correlation
        text = (
            f"Neighbouring rows have correlated residuals. Effects of {quoted(unit)} would cause "
            "that, but so would errors that persist over time, and the test cannot tell which."
        )
        return Finding(Note.warning("serial_correlation", text, [str(unit)]), None)

    @property
    def notes(self) -> tuple[Note, ...]:
        """From reopening, reading, preparation and the test, without the diagnostics."""
        return tuple(note for note in self._notes if not self.checks.settle_note(note))

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        record, results = self.run.saved_record, self.run.results
        tests = (*self.shown.remarks, *self.verdict.deciding.result.remarks)
        notes = (
            *(differences(record, results, self.outcome) if record else ()),
            *self._doubtful_qvalues(),
            *table_notes(self.analysis, self.prepared, self.design),
            *tests,
        )
        question = self.question
        useful = (note for note in notes if note.code not in question.idle_hints)
        return tuple(dict.fromkeys(note.reworded(question.nouns) for note in useful))

    def _doubtful_qvalues(self) -> list[Note]:
        options = self.analysis.options
        if options.flag_rule != "share" or options.method in (HILL, CORRECTED):
            return []
        text = (
            f"With {METHOD_TABLE[options.method].phrase}, far more than the stated share of flags "
            "can be false when the errors' variance is uneven. Use the corrected test's q-values."
        )
        return [Note.warning("doubtful_qvalues", text)]

    @property
    def all_notes(self) -> tuple[Note, ...]:
        return (*self.notes, *(finding.note for finding in self.findings))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The tidy table, strongest first, with any labels and simultaneous intervals."""
        table = self.shown.tidy()
        if self.labels:
            sources = self.design.source_columns
            table.insert(0, "label", [self.labels.get(name, "") for name in sources.tolist()])
        if self.shown.has_intervals:
            table = table.join(self.shown.conf_int(self.decision.level))
        return table.iloc[np.argsort(-table["statistic"].abs().to_numpy(), kind="stable")]
