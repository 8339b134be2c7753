"""Test a first sample's hits again in a second, with the list and its signs fixed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import bdtrc

from manyzeros.data.kinds import as_texts
from manyzeros.design.design import Design
from manyzeros.design.log import Facts
from manyzeros.design.options import Features
from manyzeros.frames import among, numeric_mask
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.messages import InputError, Note, counted, in_order, listed, quoted, sentences
from manyzeros.progress import Progress

SAME_DATA = "The second sample is the first one again, and so can confirm nothing. Use other rows."
SAME_VALUES = "same_values"  # stands for an id, where rows are known by their values alone
_SCALE_RATIO = 5  # of standard deviations, beyond which a column seems to be in other units
_EXAMINED_COLUMNS, _COMPARED_COLUMNS = 50, 8
_NEAREST_SHARE, _NEARER = 0.05, 0.2  # a repeat is five times nearer than the nearest 5% of rows are
_RATIOS = ["ratio", "ratio_lower", "ratio_upper"]


@dataclass(frozen=True, eq=False)
class ConfirmationResult:
    """The outcome of `confirm`, which is a manyzeros extension.

    Attributes
    ----------
    confirmed : list of str
        The hits that are flagged again, with the same sign.
    second : MaxTestResult
        The small-sample max-test of the hits alone, in the second sample.
    n_obs : int
        The second sample's rows that were used.
    notes : tuple of str
        The hits that could not be tested, and the second sample's notes and warnings.
    """

    confirmed: list[str]
    n_obs: int
    alpha: float
    second: MaxTestResult = field(repr=False)
    remarks: tuple[Note, ...] = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    @property
    def n_events(self) -> int | None:
        """In the second sample, for a logistic or a Cox model."""
        return self.second._base.facts.n_events

    def tidy(self) -> pd.DataFrame:
        """One row per hit, strongest first in the first sample.

        Returns
        -------
        pandas.DataFrame
            `estimate_first`, which tends to overstate; the second sample's `estimate`, with
            `lower` and `upper` (joint over the list), or a ratio's `ratio_first`, `ratio`,
            `ratio_lower` and `ratio_upper` (its own 95% interval); `pvalue_adjusted`, by stepping
            down over the list; `same_sign`; `confirmed`; why a hit was `untested`; and with
            gaps, each one's `n_obs`.
        """
        return self._table.copy()


def check_confirmable(features: Features) -> None:
    if features.curved:
        raise InputError(
            "A curve has no sign, and its knots come from the first sample, so curved candidates "
            "cannot be confirmed. Test straight lines."
        )
    if features.shifted_null:
        raise InputError("Hits can be confirmed only against a null value of zero.")


def sources_of(hits: Sequence[str], columns: pd.Index) -> list[str]:
    """The columns that the hits are, or are levels of."""
    starts = {hit[:at] for hit in hits for at, mark in enumerate(f"{hit}=") if mark == "="}
    return columns[among(columns, list(starts))].tolist()


def other_subjects(
    first: pd.DataFrame,
    second: pd.DataFrame,
    ids: Mapping[str, tuple[pd.Series, pd.Series]],
    leaves_out: Callable[[str, str, bool], bool],
) -> np.ndarray:
    """Mask the second sample's rows that stay, of those that may be the first's subjects again.

    Those are known by an id's labels in each sample, or by their values. `leaves_out` decides, from
    the id's name, the evidence, and whether any row would be left.
    """
    near, chance = _near_rows(first, second)
    kept = np.ones(len(second), bool)

    def are_repeats() -> bool:
        return bool(bdtrc(near[kept].sum() - 1, kept.sum(), min(chance, 1)) < 1e-5)

    def ask(name: str, shared: np.ndarray, evidence: str) -> None:
        text = (
            f"{shared.sum():,} of the second sample's {kept.sum():,} rows have {evidence}. The "
            "same subjects would confirm nothing."
        )
        if leaves_out(name, text, bool((kept & ~shared).any())):
            kept[shared] = False

    if near.all() and are_repeats():
        raise InputError(SAME_DATA)
    for name, (then, now) in ids.items():
        labels = as_texts(now)
        if (shared := kept & labels.isin(as_texts(then).dropna()).to_numpy()).any():
            example = quoted(labels[shared].iloc[0])
            ask(
                name, shared, f"a value of {quoted(name)} that the first has too, such as {example}"
            )
    if are_repeats():
        ask(SAME_VALUES, kept & near, "the values of a row of the first, to within rounding")
    return kept


def _near_rows(first: pd.DataFrame, second: pd.DataFrame) -> tuple[np.ndarray, float]:
    """Mark the second's rows that lie far nearer to one of the first than those do to one another.

    Also return a bound on the chance that a new subject's row would.
    """
    shared = first.columns[numeric_mask(first)].intersection(second.columns[numeric_mask(second)])
    shared = shared[second[shared].notna().any().to_numpy()][:_EXAMINED_COLUMNS]
    counts = first[shared].nunique()
    counters = (counts == len(first)) & (first[shared] % 1 == 0).all()  # a file may renumber them
    counts = counts[(counts > 1) & ~counters].nlargest(_COMPARED_COLUMNS)
    if counts.empty:
        return np.zeros(len(second), bool), 1.0
    old, new = (each[counts.index].astype(float) for each in (first, second))
    known, other = (
        np.nan_to_num((each - old.mean()) / old.std(), posinf=0, neginf=0) for each in (old, new)
    )
    tree = KDTree(known)
    apart = tree.query(known[:: 1 + len(old) // 2000], 2)[0][:, 1]
    radius = _NEARER * np.quantile(apart, _NEAREST_SHARE) + 1e-6
    near = np.isfinite(tree.query(other, distance_upper_bound=radius)[0])
    dimensions = np.clip((counts > 10).sum(), 1, 4)
    chance = 2 * max(np.mean(apart <= radius), _NEAREST_SHARE * _NEARER**dimensions)
    return near, chance


def spreads(design: Design) -> pd.Series:
    """The standard deviations of the outcome, the controls and the candidates, but for dummies."""
    covariates, controls = design.covariates, design.unadjusted.controls
    tested = covariates.centred_norms / np.sqrt(covariates.n - design.fits.gaps)
    if design.features.time_series and covariates.k:  # each sample has a filter of its own
        tested = np.concatenate([np.nanstd(covariates.stored(b), 1) for b in covariates.blocks()])
    columns = np.column_stack([design.observed.values, controls.values])
    fixed = pd.Series(columns.std(axis=0), [str(design.facts.outcome), *controls.names])
    fixed = fixed.iloc[np.flatnonzero(~np.isin(columns, (0, 1)).all(axis=0))]
    quantities = covariates.minority_counts == covariates.n
    return pd.concat([fixed, pd.Series(tested, covariates.names)[quantities]])


def other_units(first: pd.Series, design: Design, hits: pd.Index) -> str | None:
    """The evidence that the second sample has other units. `first` are the first's `spreads`."""
    then, now = (each[~each.index.duplicated()] for each in (first, spreads(design.only(hits))))
    ratios = now / then.reindex(now.index)
    if (odd := ratios.index[(ratios > _SCALE_RATIO) | (1 / ratios > _SCALE_RATIO)]).empty:
        return None
    return (
        f"The spread of {listed(odd, 3)} differs more than fivefold between the samples, as it "
        "would in other units, or logged in only one. If so, correct the second sample."
    )


def confirm_hits(
    first: MaxTestResult,
    hits: pd.Index,
    design: Design,
    weights: str,
    alpha: float,
    n_resamples: int,
    seed: int,
    reasons: Mapping[str, str],
    progress: Progress = None,
) -> ConfirmationResult:
    """`design` is the second sample's. `reasons` say why a hit is not to be tested in it."""
    earlier, present = first.by_candidate().loc[hits], design.covariates.names
    left_out = {n: each.reason(design.nouns) for each in design.exclusions for n in each.columns}
    absent = hits[~among(hits, present)]
    recoded = _with_other_levels(first.by_candidate().index, present, hits)
    lacking = dict.fromkeys(recoded, "has no dummy of its own among the second sample's levels")
    why = {name: (lacking | left_out).get(name, "is not in the second sample") for name in absent}
    why |= reasons
    why = _scored_otherwise(first._base.facts, design.facts, hits) | why
    if (tested := hits[~among(hits, list(why))]).empty:
        raise InputError(f"No hit can be tested: {_untested(why)}")
    second = run_max_test(
        design.only(tested), weights, CORRECTED, n_resamples, seed, progress, groups={}
    )
    table = _estimates(earlier, second, alpha)
    then, now = table.loc[tested, ["estimate_first", "estimate"]].to_numpy().T
    if second.n_obs == first.n_obs and np.allclose(then, now, atol=0):
        raise InputError(SAME_DATA)
    signs = np.sign(earlier["statistic"]) * np.sign(second.by_candidate()["statistic"])
    if "piece" in table:  # whose statistic has no sign
        signs = np.sign(table["estimate_first"]) * np.sign(table["estimate"])
    table["pvalue_adjusted"] = second.by_candidate()["pvalue_adjusted"]
    if "n_obs" in second.by_candidate():
        table["n_obs"] = second.by_candidate()["n_obs"]
    table["same_sign"] = signs.reindex(hits) > 0
    table["confirmed"] = table["same_sign"] & (table["pvalue_adjusted"] <= alpha * (1 + 1e-12))
    table["untested"] = [why.get(name, "") for name in hits]
    text = f"{counted(len(why), 'hit')} could not be tested: {_untested(why)}"
    remarks = (*[Note.warning("hits_untested", text, why)] * bool(why), *second.remarks)
    if changed := [name for name in recoded if name in tested]:
        text = (
            f"The second sample has other levels beside {listed(changed)}, so “the rest” with "
            "which a level is compared is not quite the first sample's."
        )
        remarks += (Note.warning("other_levels", text, changed),)
    confirmed = hits[table["confirmed"].to_numpy()].tolist()
    return ConfirmationResult(confirmed, second.n_obs, alpha, second, remarks, table)


def _with_other_levels(then: pd.Index, now: pd.Index, hits: pd.Index) -> list[str]:
    """Find the hits that are levels of a column which has other dummies in the second sample."""

    def is_changed(prefix: str) -> bool:
        old, new = ({*names[names.str.startswith(prefix)]} for names in (then, now))
        return bool(new) and old != new

    prefixes = {hit: f"{hit.rpartition('=')[0]}=" for hit in hits if "=" in hit}
    changed = set(filter(is_changed, set(prefixes.values())))
    return [hit for hit, prefix in prefixes.items() if prefix in changed]


def _scored_otherwise(first: Facts, second: Facts, hits: pd.Index) -> dict[str, str]:
    """Find the ordinal hits whose level is another step here. Refuse another order of outcomes."""
    then, now = first.outcome_order, second.outcome_order
    places = [now.index(level) for level in then if level in now]
    if then and (len(places) < 2 or places != sorted(places)):
        raise InputError(
            f"The outcome's order is {in_order(then)} in the first sample, and {in_order(now)} in "
            "the second. Give both the same order."
        )
    names = [name for name in hits if name in first.trends or name in second.trends]
    return {
        name: "has other levels, or another order, in the second sample"
        for name in names
        if not _same_steps(first.trends.get(name, ()), second.trends.get(name, ()))
    }


def _same_steps(then: Sequence[str], now: Sequence[str]) -> bool:
    shifts = {now.index(level) - place for place, level in enumerate(then) if level in now}
    return len(shifts) == 1 and len({*then} & {*now}) > 1


def _untested(why: Mapping[str, str]) -> str:
    parts = (
        f"{listed(name for name in why if why[name] == reason)} {reason}"
        for reason in dict.fromkeys(why.values())
    )
    return f"{'; '.join(parts)}."


def _estimates(earlier: pd.DataFrame, second: MaxTestResult, alpha: float) -> pd.DataFrame:
    """With classes or arms, both estimates are for the one that led in the first sample."""
    later = second.by_candidate()
    table = earlier.filter(["piece", "estimate", "ratio"])
    table = table.rename(columns={"estimate": "estimate_first", "ratio": "ratio_first"})
    if second.pieces is not None:
        pairs = pd.MultiIndex.from_arrays([table.index, table["piece"]])
        later = second.pieces.reindex(pairs).set_axis(table.index)
    elif second.has_intervals:
        later = later.join(second.intervals(alpha))
    return table.join(later.filter(["estimate", "lower", "upper", *_RATIOS]))
