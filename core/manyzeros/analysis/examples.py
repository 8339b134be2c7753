"""The built-in examples, each with its roles already set."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import pandas as pd

from manyzeros.analysis import example_tables as tables
from manyzeros.analysis import shape_examples
from manyzeros.analysis.questions import Question, question_of
from manyzeros.analysis.specification import Analysis, DataFile, Group, Options, digest
from manyzeros.data.preparation.steps import AsCategory, Interact, Ordering, Shift, Step, Transform
from manyzeros.data.roles import Roles
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, quoted


@dataclass(frozen=True)
class Package:
    """Holds an example's data. It is absent on a Python that it does not support yet."""

    name: str
    pip_arguments: str
    newest_python: str  # on which pyproject.toml asks for it


_STATSMODELS = Package("statsmodels", "statsmodels", "3.15")
# Its data needs none of its dependencies, one of which refuses new Pythons.
_CHEMOTOOLS = Package("chemotools", '--no-deps "chemotools>=0.5,<0.6"', "3.14")


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    question: str
    credit: str
    table: Callable[[], pd.DataFrame]
    roles: Roles
    steps: tuple[Step, ...] = ()
    options: Options = Options()
    # Saved analyses hold the name and revision. New data needs a new revision, beside the old.
    revision: int = 1
    package: Package | None = None

    @property
    def absent_package(self) -> Package | None:
        return self.package if self.package and find_spec(self.package.name) is None else None

    @property
    def simulated(self) -> bool:
        """Its credit then states the truth."""
        return self.credit.startswith("Simulated.")

    @property
    def asks(self) -> Question:
        return question_of(Analysis((), self.steps, self.roles, self.options))

    def content(self) -> bytes:
        return _csv(self.table)

    def file(self) -> DataFile:
        return DataFile(f"example-{self.name}.csv", _digest(self.table), example=self.name)

    def analysis(self) -> Analysis:
        return Analysis((self.file(),), self.steps, self.roles, self.options)


@cache
def _csv(table: Callable[[], pd.DataFrame]) -> bytes:
    return table().to_csv(index=False, lineterminator="\n").encode()


@cache
def _digest(table: Callable[[], pd.DataFrame]) -> str:
    return digest(_csv(table))


_BY_QUARTER = Ordering(time="quarter")

_ALL = (
    Example(
        "simulated",
        "Screening",
        "Does any of 2,000 markers predict 200 patients' response, beyond age and dose?",
        "Simulated. Only markers 417 and 1502 matter, with coefficients 0.6 and −0.5.",
        tables.simulated,
        Roles(("response",), ("age", "dose")),
    ),
    Example(
        "outcomes",
        "A trial's outcomes",
        "Which of 36 outcomes does a programme change, in a trial of 400 people?",
        "Simulated. It raises earnings 1 and 2 by 40 and 32, and lowers health 3 by 4.",
        tables.trial_of_many_outcomes,
        Roles(("arm",), ("age",)),
        options=Options(
            question="outcomes",
            groups=tuple(Group(n, (f"{n}_*",)) for n in ("earnings", "health", "attitude")),
        ),
    ),
    Example(
        "balance",
        "Balance",
        "Do a trial's arms differ in any of 400 baseline traits?",
        "Simulated. Treatment was assigned at random, so they do not.",
        tables.trial,
        Roles(("treated",), candidates=Selection(("trait_*",))),
        options=Options(question="balance"),
    ),
    Example(
        "heterogeneity",
        "Effect heterogeneity",
        "Does a treatment's effect vary with any of 400 traits?",
        "Simulated. The effect is 0.5 + 0.8 × trait 12. Trait 3 matters alike in both arms.",
        tables.trial,
        Roles(("recovery",), candidates=Selection(("trait_*",)), treatment="treated"),
        options=Options(question="heterogeneity"),
    ),
    Example(
        "pre-trends",
        "Pre-trends",
        "Did regions drift apart in the five years before they adopted a policy?",
        "Simulated. The policy's effect grows by 0.5 a year, and nothing happens before it.",
        tables.adopting_regions,
        Roles(("employment",), unit="region_id", period="year", adoption="adopted"),
        options=Options(question="pretrends"),
        revision=2,
    ),
    Example(
        "instruments",
        "Instruments",
        "What does a year of schooling add to wages, with 150 school rules as instruments?",
        "Simulated. It adds 0.08. Ability raises both, and only rules 7 and 42 move schooling.",
        tables.schooling,
        Roles(("log_wage",), ("age",), Selection(("rule_*",)), endogenous="schooling"),
        options=Options(question="instruments"),
    ),
    Example(
        "forecasting",
        "Forecasting",
        "Does any series predict next quarter's US growth, beyond this quarter's?",
        "FRED and the BLS, 1959–2009, via statsmodels (public domain).",
        tables.economy,
        Roles(("lead1(growth(gdp))",), ("growth(gdp)",), time="quarter"),
        (
            Transform("diff", Selection(("bill_rate", "unemployment")), ordering=_BY_QUARTER),
            Transform("growth", Selection(span=("gdp", "money")), ordering=_BY_QUARTER),
            Shift(Selection(), (1, 2, 3), _BY_QUARTER),
            Shift(Selection(("growth(gdp)",)), (-1,), _BY_QUARTER),
        ),
        Options(question="forecast", time_series=True),
        package=_STATSMODELS,
    ),
    Example(
        "short-list",
        "Short list",
        "Dozens of 500 related genes go with growth. Which matter on their own?",
        "Simulated. Only genes 40, 210 and 333 matter, with coefficients 1, −0.8 and 0.7.",
        shape_examples.related_genes,
        Roles(("growth",)),
        options=Options(max_steps=20),
    ),
    Example(
        "curves",
        "U-shape",
        "Does risk follow any of 200 nutrients, in a line or a curve?",
        "Simulated. Only nutrient 58 matters, as 0.4 times its square.",
        shape_examples.nutrients,
        Roles(("risk",), ("age",)),
        options=Options(shape="curved"),
    ),
    Example(
        "form",
        "A wage equation",
        "Is the log wage linear in schooling, experience, hours and union membership?",
        "Simulated. The true model is linear but for −0.0007 times the square of experience.",
        shape_examples.wages,
        Roles(("log_wage",), ("schooling", "experience", "hours", "union")),
        options=Options(question="form"),
    ),
    Example(
        "fixed-effects",
        "Firm effects",
        "Do 300 firms, seen for four years each, need intercepts of their own?",
        "Simulated. Every firm has a small effect: their s.d. is 0.5, and the errors' is 1.",
        shape_examples.firms,
        Roles(("output",), ("capital",), factor="firm_id"),
        options=Options(question="fixed_effects", statistic="adaptive"),
    ),
    Example(
        "election",
        "The 1996 US election",
        "944 voters. Beyond party and ideology, does any trait or pair of traits predict votes?",
        "American National Election Studies, via statsmodels (public domain).",
        tables.election,
        Roles(("votes_dole",), ("party", "own_ideology")),
        (
            Interact(Selection(exclude=("votes_dole", "party", "own_ideology"))),
            AsCategory(("party", "own_ideology")),
        ),
        package=_STATSMODELS,
    ),
    Example(
        "coffee",
        "Coffee spectra",
        "60 coffees, 1,841 infrared bands. Does any band set the Ethiopian ones apart?",
        "Pau Cabaneros, via chemotools (MIT licence).",
        tables.coffee,
        Roles(("from_ethiopia",)),
        package=_CHEMOTOOLS,
    ),
)
# No longer offered, but saved analyses name them.
_EARLIER = (
    Example(
        "pre-trends",
        "Pre-trends",
        "Did regions drift apart in the five years before they adopted a policy?",
        "Simulated. The policy raises employment by 1, and nothing happens before it.",
        tables.staggered_panel,
        Roles(
            ("employment",),
            ("policy",),
            Selection(("years_before_*",)),
            fixed_effects=("region_id", "year"),
            cluster="region_id",
        ),
    ),
)
EXAMPLES = tuple(example for example in _ALL if not example.absent_package)


def example_named(name: str, revision: int | None = None) -> Example:
    for example in (*_ALL, *_EARLIER):
        if example.name == name and revision in (None, example.revision):
            if package := example.absent_package:
                raise InputError(
                    f"The data of the example {quoted(example.title)} is in the package "
                    f"{package.name}, which is not installed. It comes with manyzeros on Python "
                    f"{package.newest_python} or earlier. To add it here, run: "
                    f"{sys.executable} -m pip install {package.pip_arguments}"
                )
            return example
    raise InputError(
        f"The analysis uses an example, {quoted(name)} in revision {revision}, that this manyzeros "
        "does not have. Upgrade manyzeros to open it."
    )


def example_of(file: DataFile) -> Example:
    """The revision that an example's file holds."""
    earlier = (each for each in _EARLIER if each.name == file.example)
    same = (each for each in earlier if each.file().sha256 == file.sha256)
    return next(same, None) or example_named(str(file.example))
