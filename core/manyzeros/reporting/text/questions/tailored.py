"""A result that is no list of candidates, and so has its own words, figure and tables.

The page, the report, the exports and the shell show these parts, and none of the usual ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.verdict import Conclusion, Decision
from manyzeros.design.build import Design
from manyzeros.reporting.text.questions.association import Association
from manyzeros.reporting.text.references import Citations
from manyzeros.reporting.text.wording import bounded_pvalue, error_text, p_statement


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    rows: pd.DataFrame
    caption: str
    headings: dict[str, str] = field(default_factory=dict)
    context: dict[str, float] = field(default_factory=dict)  # for a file, which has no caption

    @property
    def exported(self) -> pd.DataFrame:
        return self.rows.assign(**self.context)


class Metric(NamedTuple):
    label: str
    value: str
    under: str


class Tailored(Association, ABC):
    title: str  # of the report
    table_names: tuple[str, ...]  # the files' stems; the first stands beside the figure
    simulated_null: str  # "outcomes in which …", on the page that counts false alarms
    key: str  # under a table of specifications
    conclusions: Mapping[Conclusion, str]  # in that table
    unchecked: str  # why no checks run

    @abstractmethod
    def model_line(self, analysis: Analysis, design: Design) -> str: ...

    @abstractmethod
    def finding(self, answer: Answer) -> str:
        """The headline, with no full stop."""

    @abstractmethod
    def reading(self, answer: Answer) -> str:
        """What a result that could have rejected means."""

    @abstractmethod
    def metrics(self, answer: Answer) -> list[Metric]: ...

    @abstractmethod
    def caption(self, answer: Answer) -> str:
        """Of the figure."""

    @abstractmethod
    def tables(self, answer: Answer) -> dict[str, Table]: ...

    @abstractmethod
    def cells(self, analysis: Analysis, decision: Decision) -> dict[str, str]:
        """Its rows of a table of specifications, and of the details."""

    @abstractmethod
    def before_the_draws(self, answer: Answer, cite: Citations) -> list[str]:
        """A methods paragraph, as far as the sample."""

    @abstractmethod
    def after_the_draws(self, answer: Answer) -> list[str]: ...

    @abstractmethod
    def as_json(self, answer: Answer) -> dict[str, Any]:
        """Whatever its tables do not hold."""


def stated(decision: Decision) -> str:
    return p_statement(decision.pvalue, decision.at_floor)


def pvalue_metric(label: str, decision: Decision) -> Metric:
    value = bounded_pvalue(decision.pvalue, decision.at_floor)
    return Metric(label, value, error_text(decision.pvalue_error))
