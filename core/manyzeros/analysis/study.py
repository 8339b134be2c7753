"""What a result shows of the study itself: its base model, and a treatment's effect."""

from collections.abc import Callable, Hashable
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from manyzeros.analysis.effects import arm_sizes, withheld_ratios
from manyzeros.analysis.questions.one_test import OneTest
from manyzeros.analysis.running import Answer
from manyzeros.design.design import Design
from manyzeros.inference.base_model import INTERCEPT, BaseModel

_LEADERS = 5
EVERYONE = "All rows"

_FITS: WeakKeyDictionary[Design, dict[Hashable, pd.DataFrame]] = WeakKeyDictionary()


def asks_balance(answer: Answer) -> bool:
    return answer.question.figure == "balance" and bool(arm_sizes(answer.design))


def base_table(answer: Answer, with_main_effects: bool = False) -> pd.DataFrame:
    """With 95% intervals, whatever the test's level."""
    model = BaseModel.of(answer.design, with_main_effects)
    return _once(answer.design, with_main_effects, model.table)


def _once(design: Design, key: Hashable, fit: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """So that a page's reruns refit nothing. The fits end with their design."""
    fits = _FITS.setdefault(design, {})
    if key not in fits:
        fits[key] = fit()
    return fits[key].copy()


def has_base_model(answer: Answer) -> bool:
    """Whether there is more to it than a mean."""
    design = answer.design
    return (
        not isinstance(answer.question, OneTest)
        and not (design.features.classes or design.features.reversed)
        and not withheld_ratios(answer.shown)
        and len(design.unadjusted.controls.names) > 0
        and (not base_table(answer).drop(INTERCEPT, errors="ignore").empty)
    )


def treatment_effects(answer: Answer, with_main_effects: bool = False) -> pd.DataFrame:
    """The base model's row for the treatment, or for each arm. Empty if it has none."""
    facts = answer.design.facts
    if facts.treatment is None or answer.design.features.classes or withheld_ratios(answer.shown):
        return pd.DataFrame()
    table = base_table(answer, with_main_effects)
    terms = [f"{facts.treatment}={arm}" for arm in facts.arms[1:]] or [facts.treatment]
    if facts.arms and f"{facts.treatment}={facts.arms[0]}" in table.index:
        return table.iloc[:0]  # the controls took another arm's place as the reference
    return table[table.index.isin(terms)]


def subgroup_effects(answer: Answer) -> pd.DataFrame:
    """The treatment's effect in all the rows, and on each side of each leading candidate."""
    design, model = answer.design, BaseModel.of(answer.design)
    overall = treatment_effects(answer)[["estimate", "lower", "upper"]]
    parts = [overall.assign(subgroup=EVERYONE, candidate="", n_obs=design.covariates.n)]
    seen: list[np.ndarray] = []
    for name in answer.ranking.index[:_LEADERS]:
        values = design.covariates.stored(np.array([design.covariates.names.get_loc(name)]))[0]
        sides, labels = _halves(name, values)
        if not any(np.array_equal(1 - sides, each, equal_nan=True) for each in seen):
            effects = _once(design, name, partial(model.within, sides))
            parts.append(effects.assign(subgroup=labels, candidate=name))
        seen.append(sides)
    table = pd.concat(parts).set_index("subgroup")
    table = table[["candidate", "n_obs", "estimate", "lower", "upper"]]
    if design.features.family.ratio:
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
        table[["ratio", "ratio_lower", "ratio_upper"]] = ratios
    return table


def _halves(name: str, values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """0 or 1 for each row with a value, as evenly as ties allow, and what each side is called."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    place = int(np.abs(np.cumsum(counts)[:-1] - counts.sum() / 2).argmin())
    low, high = distinct[place : place + 2]
    sides = np.where(np.isnan(values), np.nan, values > low)
    if distinct.tolist() == [0, 1] and "=" in name:
        return sides, [name.replace("=", " ≠ ", 1), name.replace("=", " = ", 1)]
    if len(distinct) == 2:
        return sides, [f"{name} = {low:g}", f"{name} = {high:g}"]
    # The shortest number that parts the two sides.
    roundings = (
        float(f"{end:.{digits}g}") for digits in range(3, 18) for end in (low, low / 2 + high / 2)
    )
    cut = next(each for each in roundings if low <= each < high)
    return sides, [f"{name} ≤ {cut:.15g}", f"{name} > {cut:.15g}"]
