"""Carrying out an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation import prepare
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.inference.diagnostics import Finding, diagnose
from manyzeros.inference.max_test import MaxTestResult, run_max_test
from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import holm
from manyzeros.messages import InputError, quoted, warning
from manyzeros.progress import Progress, part
from manyzeros.reading import read_file
from manyzeros.reading.table import Table

Results = Mapping[tuple[str, Method], MaxTestResult]  # by outcome and method


@dataclass(frozen=True, eq=False)
class Answer:
    """Everything there is to say about one outcome."""

    analysis: Analysis
    prepared: Prepared
    outcome: str
    design: Design
    results: Results

    @property
    def labels(self) -> Mapping[str, str]:
        return self.prepared.labels

    @property
    def lead(self) -> MaxTestResult:
        return self.by(self.analysis.options.method)

    def by(self, method: Method) -> MaxTestResult:
        return self.results[self.outcome, method]

    def overall_pvalue(self, method: Method) -> float:
        """p, adjusted for any other outcomes that were screened."""
        place = self.analysis.roles.outcomes.index(self.outcome)
        return float(across_outcomes(self.analysis, self.results, method)[place])

    @cached_property
    def findings(self) -> list[Finding]:
        options = self.analysis.options
        return diagnose(self.design, self.lead.tidy(), options.weights, options.method)

    @property
    def notes(self) -> tuple[str, ...]:
        """From reading, preparation and the test, without the diagnostics."""
        return (*self.prepared.notes, *self.lead.notes)

    @property
    def all_notes(self) -> tuple[str, ...]:
        return (*self.notes, *(warning(finding.text) for finding in self.findings))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The tidy table, strongest first, with variable labels if there are any."""
        table = self.lead.tidy()
        if self.labels:
            sources = self.design.source_columns
            table.insert(0, "label", [self.labels.get(name, "") for name in sources.tolist()])
        return table.iloc[np.argsort(-table["statistic"].abs().to_numpy(), kind="stable")]


def prepare_files(analysis: Analysis, contents: Sequence[bytes]) -> Prepared:
    def table(number: int) -> Table:
        file = analysis.files[number]
        return read_file(contents[number], file.name, file.reading).table

    return prepare(table, analysis.steps)


def run_tests(analysis: Analysis, prepared: Prepared, progress: Progress = None) -> Results:
    analysis.check()
    options, outcomes = analysis.options, analysis.roles.outcomes
    results: dict[tuple[str, Method], MaxTestResult] = {}
    total = len(outcomes) * len(options.methods)
    for outcome in outcomes:
        try:
            design = analysis.design(prepared, outcome)
        except InputError as error:
            if len(outcomes) == 1:
                raise
            raise InputError(f"For the outcome {quoted(outcome)}: {error}") from error
        for method in options.methods:
            within = part(progress, len(results) / total, (len(results) + 1) / total)
            results[outcome, method] = run_max_test(
                design, options.weights, method, options.n_resamples, options.seed, within
            )
    return results


def across_outcomes(analysis: Analysis, results: Results, method: Method) -> np.ndarray:
    """Each outcome's p, adjusted for the others by Holm's method."""
    return holm(np.array([results[outcome, method].pvalue for outcome in analysis.roles.outcomes]))


def screening_table(analysis: Analysis, results: Results) -> pd.DataFrame:
    """One row per outcome, with p adjusted across the outcomes by Holm's method."""
    outcomes = analysis.roles.outcomes
    leads = [results[outcome, analysis.options.method] for outcome in outcomes]
    columns = {
        "n_obs": [result.n_obs for result in leads],
        "statistic": [result.statistic for result in leads],
        "pvalue": [result.pvalue for result in leads],
        "pvalue_holm": across_outcomes(analysis, results, analysis.options.method),
        "pvalue_corrected": [results[outcome, "corrected"].pvalue for outcome in outcomes],
        "leader": [result.tidy()["statistic"].abs().idxmax() for result in leads],
    }
    return pd.DataFrame(columns, index=pd.Index(outcomes, name="outcome"))


@dataclass(frozen=True, eq=False)
class Run:
    """An analysis that has been carried out."""

    analysis: Analysis
    prepared: Prepared
    results: Results

    @classmethod
    def of(cls, analysis: Analysis, prepared: Prepared) -> "Run":
        return cls(analysis, prepared, run_tests(analysis, prepared))

    def answer(self, outcome: str, design: Design | None = None) -> Answer:
        design = design or self.analysis.design(self.prepared, outcome)
        return Answer(self.analysis, self.prepared, outcome, design, self.results)

    def public_results(self) -> dict[str, MaxTestResult]:
        answers = map(self.answer, self.analysis.roles.outcomes)
        return {each.outcome: replace(each.lead, notes=each.all_notes) for each in answers}
