"""What a result shows of the study itself: its base model, and a treatment's effect."""

from collections.abc import Callable, Hashable
from weakref import WeakKeyDictionary

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.design.design import Design
from manyzeros.inference.base_model import INTERCEPT, BaseModel
from manyzeros.reporting.estimates.effects import withheld_ratios

_FITS: WeakKeyDictionary[Design, dict[Hashable, pd.DataFrame]] = WeakKeyDictionary()


def base_table(answer: Answer, with_main_effects: bool = False) -> pd.DataFrame:
    """With 95% intervals, whatever the test's level."""
    model = BaseModel.of(answer.design, with_main_effects)
    return fitted_once(answer.design, with_main_effects, model.table)


def fitted_once(design: Design, key: Hashable, fit: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """So that a page's reruns refit nothing. The fits end with their design."""
    fits = _FITS.setdefault(design, {})
    if key not in fits:
        fits[key] = fit()
    return fits[key].copy()


def has_base_model(answer: Answer) -> bool:
    """Whether there is more to it than a mean."""
    design = answer.design
    return (
        answer.question.has_base_model
        and not design.features.classes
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
