"""The table of overall statistics, and a statistic beside its draws."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from manyzeros.inference.methods import METHOD_TABLE, Method
from manyzeros.inference.pvalues import critical_value, rank_pvalues, resampled_pvalue
from manyzeros.limits import check_choice
from manyzeros.messages import InputError

Statistic = Literal["max", "sum", "adaptive"]


@dataclass(frozen=True)
class StatisticEntry:
    label: str  # on its own, as in a menu
    phrase: str  # inside a sentence
    quantity: str  # what its value is, as on an axis
    help: str
    from_paper: bool


STATISTIC_TABLE: dict[Statistic, StatisticEntry] = {
    "max": StatisticEntry(
        "Maximum",
        "the max-test",
        "Largest statistic",
        "Hill's statistic. It is best when a few candidates matter.",
        from_paper=True,
    ),
    "sum": StatisticEntry(
        "Sum of squares (manyzeros extension)",
        "the sum test",
        "Sum of squared statistics",
        "Not in Hill's paper. It is best when many candidates each matter a little.",
        from_paper=False,
    ),
    "adaptive": StatisticEntry(
        "Adaptive (manyzeros extension)",
        "the adaptive test",
        "−log₁₀ of the smaller p, the maximum's or the sum's",
        "Not in Hill's paper. It tries the maximum and the sum, and allows for having tried both.",
        from_paper=False,
    ),
}
STATISTICS: tuple[Statistic, ...] = tuple(STATISTIC_TABLE)


def statistic_obstacle(statistic: str, method: str) -> str | None:
    """Why this statistic cannot be used with this method, if it cannot."""
    if statistic == "max" or method != "multiplier":
        return None
    return (
        f"The {statistic} statistic cannot be used with the multiplier method, whose draws are "
        "each a little too small: a sum adds those shortfalls up. Use the small-sample max-test."
    )


def check_statistic(statistic: Statistic, method: str) -> None:
    check_choice("statistic", statistic, STATISTICS)
    if obstacle := statistic_obstacle(statistic, method):
        raise InputError(obstacle)


def name_of_test(statistic: Statistic, method: Method) -> str:
    entry, test = METHOD_TABLE[method], STATISTIC_TABLE[statistic].phrase
    if STATISTIC_TABLE[statistic].from_paper:
        return entry.phrase
    # Hill proposed the maximum alone, so another statistic has only his bootstrap.
    if entry.from_paper:
        return f"{test} with Hill's bootstrap"
    return entry.phrase.removesuffix("test").removesuffix("max-") + test.removeprefix("the ")


def label_of_test(statistic: Statistic, method: Method, origin: bool = False) -> str:
    """A test's name as in a table's cell. With `origin`, an extension says that it is one."""
    name = name_of_test(statistic, method).removeprefix("the ")
    from_paper = STATISTIC_TABLE[statistic].from_paper and METHOD_TABLE[method].from_paper
    return name[0].upper() + name[1:] + " (manyzeros extension)" * (origin and not from_paper)


def describe(statistic: Statistic, method: Method, weighting: str) -> str:
    from_paper = STATISTIC_TABLE[statistic].from_paper and METHOD_TABLE[method].from_paper
    origin = "" if from_paper else " (a manyzeros extension, not Hill's)"
    name = name_of_test(statistic, method)
    return f"{name[0].upper()}{name[1:]}{origin}: method {method}, {weighting} weights"


@dataclass(frozen=True, eq=False)
class Reference:
    """An observed `statistic`, its `pvalue`, and its value in each draw (`null_distribution`)."""

    statistic: float
    pvalue: float
    null_distribution: np.ndarray = field(repr=False)

    def __post_init__(self) -> None:
        self.null_distribution.flags.writeable = False

    @classmethod
    def of(cls, statistic: float, draws: np.ndarray) -> "Reference":
        return cls(float(statistic), resampled_pvalue(statistic, draws), draws)

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that `statistic` must exceed for p ≤ alpha; infinite with too few draws."""
        return critical_value(self.null_distribution, alpha)


def evidence(*parts: np.ndarray) -> np.ndarray:
    """−log₁₀ of the smallest p that any of the parts gives the sample (first) and each draw."""
    return np.log10(1 / np.min([rank_pvalues(part) for part in parts], axis=0))


def adaptive(*parts: Reference) -> Reference:
    values = evidence(*(np.append(part.statistic, part.null_distribution) for part in parts))
    return Reference.of(values[0], values[1:])
