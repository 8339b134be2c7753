"""Which candidates matter on their own? Control for the leader, and test again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.exclusions import NoCandidateLeft
from manyzeros.design.build import Study
from manyzeros.design.candidates.splines import PIECES, spline_basis
from manyzeros.design.design import Design
from manyzeros.inference.base_model import BaseModel
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import InputError, Note, listed, quoted, sentences
from manyzeros.progress import Progress, part, report

MAX_STEPS = 100
_NEARLY, _NO_LONGER = 0.8, 0.5  # shares of the chosen one's statistic, and of a stand-in's own

Ending = Literal["nothing_left", "step_limit", "no_candidates", "unfittable"]
CAVEAT = Note.remark(
    "after_selection",
    "The chosen candidates' coefficients are too large on average, and their errors do not allow "
    "for the choice. A stand-in may be the one that truly matters.",
)


@dataclass(frozen=True, eq=False)
class SelectionResult:
    """The outcome of `forward_selection`.

    Attributes
    ----------
    selected : list of str
        In the order in which they were chosen.
    pvalue : float
        Of the test of all the others beside them: does anything matter beyond these few? NaN if
        no candidate is left.
    notes : tuple of str
    """

    selected: list[str]
    pvalue: float
    ending: Ending = field(repr=False)
    last_step: tuple[int, float] = field(repr=False)  # flags and p after it, before any drop
    remarks: tuple[Note, ...] = field(repr=False)
    _steps: pd.DataFrame = field(repr=False)
    _base: BaseModel = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    def tidy(self) -> pd.DataFrame:
        """One row per step, from 1.

        The chosen `candidate`; the test's `pvalue` and its `n_flagged` before it became a control;
        its `stand_ins`, which were nearly as strong until then; and whether it was `kept`, or no
        longer passed beside the later ones.
        """
        return self._steps.copy()

    def final_model(self, alpha: float = 0.05) -> pd.DataFrame:
        """The controls and the selected together, as `base_model` gives it."""
        return self._base.table(alpha).rename(lambda name: name.removesuffix(" (chosen)"))


@dataclass(frozen=True, eq=False)
class _Test:
    base: BaseModel
    statistics: pd.Series  # absolute values, by candidate
    adjusted: pd.Series  # step-down p-values
    pvalue: float


def select(
    study: Study,
    first: Design,
    alpha: float,
    max_steps: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> SelectionResult:
    """Select forwards and then prune, starting from `first`, the design with none chosen."""
    check_probability("alpha", alpha)
    check_count("max_steps", max_steps, 1, MAX_STEPS)
    check_resampling(n_resamples, seed)
    if alpha * (n_resamples + 1) < 1:
        raise InputError(f"{n_resamples} draws cannot reject at {alpha:g}. Use more draws.")
    outcome, tests = str(first.facts.outcome), dict[frozenset[str], _Test]()

    def test_given(names: Sequence[str]) -> _Test:
        if (key := frozenset(names)) not in tests:
            # The number of steps is not known, so each takes a share of what is left.
            within = part(progress, 1 - 0.85 ** len(tests), 1 - 0.85 ** (len(tests) + 1))
            fuller = study.with_controls(_as_controls(first, names))
            try:
                design = fuller.design(outcome, part(within, 0, 0.2)) if names else first
                tests[key] = _test(design, n_resamples, seed, part(within, 0.2, 1))
            except NoCandidateLeft:
                nothing = pd.Series(dtype=float)
                tests[key] = _Test(
                    BaseModel(*fuller.without_candidates(outcome)), nothing, nothing, np.nan
                )
        return tests[key]

    chosen: list[str] = []
    steps, test, remarks = [], test_given(()), list(first.remarks)
    while test.pvalue <= alpha and len(chosen) < max_steps:
        leader = str(test.statistics.idxmax())
        try:
            after = test_given([*chosen, leader])
        except InputError as error:
            text = f"The search stopped, since {quoted(leader)} cannot be a control. {error}"
            remarks.append(Note.warning("selection_stopped", text, [leader]))
            break
        flagged = int((test.adjusted <= alpha).sum())
        steps.append((leader, test.pvalue, flagged, _stand_ins(leader, test, after, alpha)))
        chosen, test = [*chosen, leader], after
    ending = _ending(test.pvalue, alpha, len(chosen) == max_steps)

    while len(chosen) > 1:
        alone = {n: test_given([o for o in chosen if o != n]).adjusted.get(n, 1.0) for n in chosen}
        if alone[weakest := max(alone, key=alone.__getitem__)] <= alpha:
            break
        chosen.remove(weakest)
    final = test_given(chosen)
    report(progress, 1.0)

    table = pd.DataFrame(steps, columns=["candidate", "pvalue", "n_flagged", "stand_ins"])
    table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="step"))
    table["kept"] = table["candidate"].isin(chosen)
    remarks += _notes(table, ending, final.statistics.idxmax() if final.pvalue <= alpha else None)
    last = int((test.adjusted <= alpha).sum()), test.pvalue
    return SelectionResult(chosen, final.pvalue, ending, last, tuple(remarks), table, final.base)


def _test(design: Design, n_resamples: int, seed: int, progress: Progress) -> _Test:
    pieces = design.pieces or [design]
    draws = bootstrap_pieces(
        pieces, "inverse_se", CORRECTED, n_resamples, seed, step_down=True, progress=progress
    )
    names = design.covariates.names
    statistics, adjusted = np.abs(draws.statistics), draws.pvalues_adjusted
    return _Test(
        BaseModel.of(design), pd.Series(statistics, names), pd.Series(adjusted, names), draws.pvalue
    )


def _stand_ins(leader: str, before: _Test, after: _Test, alpha: float) -> tuple[str, ...]:
    strong = before.statistics[before.statistics >= _NEARLY * before.statistics[leader]].drop(
        leader
    )
    weakened = after.statistics.reindex(strong.index, fill_value=0.0) < _NO_LONGER * strong
    unflagged = after.adjusted.reindex(strong.index, fill_value=1.0) > alpha
    return tuple(strong[weakened & unflagged].sort_values(ascending=False, kind="stable").index)


def _ending(pvalue: float, alpha: float, at_the_limit: bool) -> Ending:
    if np.isnan(pvalue):
        return "no_candidates"
    if pvalue > alpha:
        return "nothing_left"
    return "step_limit" if at_the_limit else "unfittable"


def _notes(steps: pd.DataFrame, ending: Ending, leader_left: object) -> list[Note]:
    notes = [CAVEAT] if len(steps) else []
    if ending == "step_limit":
        text = f"The search reached its limit of {len(steps)} steps, and the test still rejected."
        notes.append(Note.warning("step_limit", text))
    if len(dropped := steps["candidate"][~steps["kept"]]):
        text = (
            f"Dropped, since it no longer passes beside the later choices: {listed(dropped, None)}."
        )
        if leader_left is not None and ending == "nothing_left":
            text += f" The test of the rest then rejects again, led by {quoted(leader_left)}."
        notes.append(Note.remark("dropped_choices", text, dropped))
    return notes


def _as_controls(design: Design, names: Sequence[str]) -> dict[str, np.ndarray]:
    """Return the columns that control for these candidates, in the form that is tested."""
    covariates, columns = design.covariates, {}
    pipeline, multipliers = covariates.pipeline, design.model.multipliers()
    stored = covariates.stored(covariates.names.get_indexer(pd.Index(names)))
    filled = replace(pipeline, taps=None).prepare(stored)
    for name, complete, given in zip(names, filled, stored, strict=True):
        parts = {"chosen": complete}
        if design.features.curved:
            parts |= dict(
                zip(PIECES[1:], spline_basis(complete[None], given[None])[:, 0], strict=True)
            )
        if design.features.arms:
            arms = design.facts.arms
            parts |= {f"in {arms[arm]}": complete * d for arm, d in multipliers.items() if arm}
        elif multipliers:
            parts[f"times {design.facts.treatment}"] = complete * multipliers[0]
        for label, values in parts.items():
            column = columns[f"{name} ({label})"] = np.full(len(design.rows), np.nan)
            column[design.rows] = np.where(np.isnan(given) & pipeline.own_rows, np.nan, values)
    return columns
