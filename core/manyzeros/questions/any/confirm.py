"""Do a screen's hits hold in a second sample?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from manyzeros.analysis.arrays import Names, looked_over
from manyzeros.data.kinds import as_category
from manyzeros.data.selection import require
from manyzeros.design.build import make_design, options_from
from manyzeros.design.design import Design
from manyzeros.design.inputs.arrays import ArrayLike, Matrix
from manyzeros.design.inputs.events import Censored
from manyzeros.design.options import Missing, rules_for
from manyzeros.inference.confirmation import (
    ConfirmationResult,
    check_confirmable,
    confirm_hits,
    other_subjects,
    other_units,
)
from manyzeros.inference.result import MaxTestResult
from manyzeros.limits import check_choice, check_probability, check_resampling
from manyzeros.messages import InputError, listed, raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.specification.analysis import FlagRule, QuestionName

SHARED_IDS, OTHER_UNITS = "shared_ids", "other_units"
_ROLES = ("controls", "fixed_effects", "treatment", "event", "entry", "exposure", "sample_weight")


def confirm(
    result: MaxTestResult,
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    flag: FlagRule = "any",
    alpha: float = 0.05,
    hits: Names | None = None,
    clusters: ArrayLike | int | None = None,
    event: ArrayLike | None = None,
    censored: Censored = None,
    treatment: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    crossed_clusters: ArrayLike | None = None,
    missing: Missing | None = None,
    independent_rows: bool = False,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> ConfirmationResult:
    """Test the hits of `max_test` again in a second sample. This is a manyzeros extension.

    The list and its signs are fixed by the first sample, and the model is the first result's. A hit
    is confirmed if the small-sample max-t test of the list alone flags it with the same sign. Where
    no hit has an effect in the second sample, the chance of confirming any is at most `alpha`.

    Parameters
    ----------
    result : MaxTestResult
        Of the first sample.
    y, candidates, controls
        The second sample. Candidates match by name, and only the hits are needed.
    flag : "any" or "share"
        The hits are those flagged at `alpha` by the family-wise error, or the false discovery rate.
    hits : names, optional
        A list of your own instead, chosen without looking at the second sample.
    as_is : names
        As in `max_test`. "shared_ids" says that labels which both samples have, in their index or
        their clusters, or rows with the same values, belong to different subjects. "other_units"
        says that a column whose spread differs fivefold is in the same units.

    The other arguments are those of `max_test`, for the second sample.

    Returns
    -------
    ConfirmationResult
        Its `tidy()` has a row for each hit, with `confirmed`.

    Raises
    ------
    InputError
        If the samples are the same, share ids or seem to differ in units, a role is missing, or
        there is no hit.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((300, 200))
    >>> y = x[:, 7] + rng.standard_normal(300)
    >>> first = mz.max_test(y[:150], x[:150], n_resamples=999)
    >>> mz.confirm(first, y[150:], x[150:], n_resamples=999).confirmed
    ['x8']
    """
    check_resampling(n_resamples, seed)
    check_probability("alpha", alpha)
    if type(result) is not MaxTestResult:
        raise InputError("The first argument must be a result of max_test.")
    features = result._base.model.features
    check_confirmable(features)
    chosen = _hits(result, flag, alpha, hits)
    options = replace(
        options_from(locals()),
        family=features.family.name,
        time_series=features.time_series,
        horizon=features.horizon,
        bend_controls=features.bends_controls,
        adjust_main_effects=features.adjusts_main_effects if features.treatment else None,
    )
    rules, answered = rules_for(missing), [as_is] if isinstance(as_is, str) else list(as_is)
    facts = result._base.facts
    options = replace(options, treatment=_coded_alike(treatment, facts.treatment_levels))
    design = make_design(
        _coded_alike(y, facts.outcome_levels),
        candidates,
        controls,
        intercept=features.intercept,
        clusters=clusters,
        options=options,
        rules=rules,
        progress=part(progress, 0, 0.3),
    )
    _check_same_model(result, design)
    if result._given is not None:
        _check_other_rows(result._given, design.given, SHARED_IDS in answered)
    text = result._spreads is not None and other_units(result._spreads, design, chosen)
    if text and OTHER_UNITS not in answered:
        raise InputError(f"{text} If the units are the same, pass as_is={OTHER_UNITS!r}.")
    question: QuestionName = "any" if treatment is None else "heterogeneity"
    others = [name for name in answered if name not in (SHARED_IDS, OTHER_UNITS)]
    design = looked_over(question, design, others, independent_rows, censored, rules)
    found = confirm_hits(
        result, chosen, design, "inverse_se", alpha, n_resamples, seed, {}, part(progress, 0.3, 1)
    )
    raise_warnings(found.remarks)
    return found


def _hits(result: MaxTestResult, flag: FlagRule, alpha: float, given: Names | None) -> pd.Index:
    check_choice("flag", flag, ("any", "share"))
    table = result.by_candidate().sort_values("statistic", key=abs, ascending=False, kind="stable")
    if given is None:
        chosen = table["qvalue" if flag == "share" else "pvalue_adjusted"] <= alpha * (1 + 1e-12)
    else:
        names = [given] if isinstance(given, str) else list(given)
        require(names, table.index)
        chosen = table.index.to_series().isin(names)
    if not chosen.any():
        raise InputError(
            'The first result has no hit to confirm. Try flag="share", or name `hits`.'
        )
    return table.index[chosen.to_numpy()]


def _coded_alike(column: Any, levels: tuple[str, str] | None) -> Any:
    """Give two levels the first sample's order, or every sign could turn."""
    if levels is None or not isinstance(column, pd.Series):
        return column
    column = as_category(column)
    return (
        column.cat.reorder_categories(levels) if {*column.cat.categories} == {*levels} else column
    )


def _check_same_model(result: MaxTestResult, design: Design) -> None:
    earlier, facts = result._base.facts, design.facts
    for role in ("outcome_levels", "treatment_levels", "event_levels"):
        then, now = (getattr(each, role) or ("0", "1") for each in (earlier, facts))
        if then != now:
            raise InputError(
                f"The {role.removesuffix('_levels')} is coded by {listed(then)} in the first "
                "sample, and by "
                f"{listed(now)} in the second. Code both alike."
            )
    if result._base.model.features.clustered and not design.features.clustered:
        raise InputError("The first sample was clustered. Give the second's `clusters` too.")
    for role in _ROLES if result._given is not None else ():
        then, now = (
            each.get(role, pd.DataFrame()).columns for each in (result._given or {}, design.given)
        )
        if len(then) != len(now) or (len(then) > 1 and set(then) != set(now)):
            raise InputError(
                f"The model must be the same. `{role}` was {listed(then) or 'not given'} in the "
                "first "
                f"sample, and is {listed(now) or 'not given'} in the second."
            )


def _check_other_rows(
    first: Mapping[str, pd.DataFrame], second: Mapping[str, pd.DataFrame], accepted: bool
) -> None:
    def values(given: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        parts = [given[role].reset_index(drop=True) for role in ("y", "controls") if role in given]
        return pd.concat(parts, axis="columns", ignore_index=True)

    def refuse(name: str, evidence: str, some_left: bool) -> bool:
        if accepted:
            return False
        raise InputError(
            f"{evidence} Leave them out, or if they are different subjects, pass "
            f"as_is={SHARED_IDS!r}."
        )

    ids, indexes = {}, (first["y"].index, second["y"].index)
    if all(each.name or each.dtype.kind not in "iu" for each in indexes):  # not just row numbers
        ids[str(indexes[1].name or "index")] = indexes[0].to_series(), indexes[1].to_series()
    if "clusters" in first and "clusters" in second:
        then, now = (each["clusters"].iloc[:, -1] for each in (first, second))
        ids[str(now.name)] = then, now
    other_subjects(values(first), values(second), ids, refuse)
