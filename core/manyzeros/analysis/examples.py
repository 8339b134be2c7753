"""What a built-in example is, and how a saved analysis finds its own.

A change to an example's table needs a new revision. RandomState's stream is frozen, so a new NumPy
cannot change a table that it drew.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import numpy as np
import pandas as pd

from manyzeros.analysis.question import Question, all_questions, home_of, question_of
from manyzeros.messages import InputError, quoted
from manyzeros.preparation.steps import Step
from manyzeros.specification.analysis import Analysis, DataFile, Options, digest
from manyzeros.specification.roles import Roles


@dataclass(frozen=True)
class Package:
    """Holds an example's data. It is absent on a Python that it does not support yet."""

    name: str
    pip_arguments: str
    newest_python: str  # on which pyproject.toml asks for it


STATSMODELS = Package("statsmodels", "statsmodels", "3.15")
# Its data needs none of its dependencies, one of which refuses new Pythons.
CHEMOTOOLS = Package("chemotools", '--no-deps "chemotools>=0.5,<0.6"', "3.14")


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
    offered: bool = True  # an earlier revision is kept only because saved analyses name it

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


def numbered(values: np.ndarray, stem: str) -> pd.DataFrame:
    names = [f"{stem}_{number}" for number in range(1, values.shape[1] + 1)]
    return pd.DataFrame(values.round(3), columns=names)


def _all() -> list[Example]:
    return [each for question in all_questions() for each in home_of(question.name).EXAMPLES]


def offered_examples() -> list[Example]:
    return [each for each in _all() if each.offered and not each.absent_package]


def example_named(name: str, revision: int | None = None) -> Example:
    for example in _all():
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
    earlier = (each for each in _all() if each.name == file.example and not each.offered)
    same = (each for each in earlier if each.file().sha256 == file.sha256)
    return next(same, None) or example_named(str(file.example))
