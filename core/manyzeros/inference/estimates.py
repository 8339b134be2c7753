"""Each candidate's coefficient and standard errors, fitted alone beside the controls."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, column_blocks
from manyzeros.design.design import Design
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.inference.collapse import COLLAPSED, Collapse, may_collapse
from manyzeros.inference.refits import with_refits
from manyzeros.messages import Note, listed
from manyzeros.progress import Progress, part
from manyzeros.threads import in_parallel

Estimator = Callable[[Design, np.ndarray, Progress], tuple[pd.DataFrame, list[Note]]]
_ESTIMATES = pd.Index(["estimate", "std_error", "std_error_robust"])


def estimates(
    design: Design, statistics: np.ndarray, progress: Progress = None
) -> tuple[pd.DataFrame, list[Note]]:
    """`estimate`, `std_error` and `std_error_robust` by candidate, and notes on them.

    Logistic, Poisson and Cox outcomes gain more columns, for which `statistics` pick the leaders.
    """
    covariates, fits = design.covariates, design.fits
    to_units = norm(design.residuals) / covariates.lengths
    classical = np.sqrt(fits.unexplained / fits.freedom(covariates.projection)) * to_units
    corrections = small_sample_factors(design)
    robust = np.sqrt(fits.robust_variances * corrections) * to_units
    columns = {
        "estimate": design.null + fits.correlations * to_units,
        "std_error": robust if design.features.weighted else classical,
        "std_error_robust": robust,
    }
    table = pd.DataFrame(columns, index=covariates.names.rename("candidate"))
    notes: list[Note] = []
    if isinstance(family := design.features.family, ScoreTest):
        table, notes = with_refits(table, design, family, statistics, progress)
    blank = ["std_error_robust", *["std_error"] * design.features.weighted]
    blank += ["ratio_lower", "ratio_upper"] * design.features.robust_ratios
    collapsed = _collapsed(covariates, corrections, robust, classical)
    table.loc[collapsed, table.columns.intersection(blank)] = np.nan
    if design.features.own_rows:
        table["n_obs"] = covariates.n - fits.gaps
    return table, notes


def estimates_by_piece(
    design: Design, scores: Sequence[np.ndarray], estimator: Estimator, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """For terms: a row for each candidate, a row for each of their pieces, and notes.

    A candidate's row holds its strongest class or arm, and never a bend, whose size has no units.
    """
    tables = {}
    notes: dict[Note, None] = {}
    overall = np.sum(np.square(scores), axis=0)
    for done, (piece, own) in enumerate(zip(design.pieces, scores, strict=True)):
        present = piece.covariates.lengths > 0
        if not present.any():
            continue
        table = pd.DataFrame(index=design.covariates.names[present].rename("candidate"))
        if not piece.covariates.pipeline.bend:
            within = part(progress, done / len(scores), (done + 1) / len(scores))
            table, found = estimator(design.alone(piece), overall[present], within)
            notes.update(dict.fromkeys(found))
        tables[design.label(piece)] = table.assign(statistic=own[present])
    pieces = pd.concat(tables, names=["piece"]).swaplevel()
    pieces = pieces.reindex(columns=pieces.columns.union(_ESTIMATES, sort=False))
    # A candidate that is a control too has only bends, and keeps a row without an estimate.
    rank = pieces["statistic"].abs().where(pieces["estimate"].notna(), -1).to_numpy()
    leading = pieces.iloc[np.argsort(-rank, kind="stable")].reset_index("piece")
    leading = leading[~leading.index.duplicated()].drop(columns="statistic")
    if "refitted" in leading:
        leading["refitted"] = leading["refitted"].eq(True)
    return leading.reindex(design.covariates.names.rename("candidate")), pieces, list(notes)


def small_sample_factors(design: Design) -> np.ndarray:
    covariates, fits = design.covariates, design.fits
    factor = partial(design.model.controls.effects.small_sample_factor, covariates.dependence)
    rank, tested = covariates.projection.rank - fits.redundant_controls, 1 + fits.has_main_effect
    if not fits.gaps.any():
        return factor(rank, tested)
    return np.concatenate(
        [
            factor(rank[block], tested[block], ~np.isnan(covariates.stored(block)))
            for block in covariates.blocks()
        ]
    )


def _collapsed(
    covariates: Covariates, corrections: np.ndarray, robust: np.ndarray, classical: np.ndarray
) -> np.ndarray:
    collapsed = may_collapse(covariates, robust, classical)
    if not len(suspects := np.flatnonzero(collapsed)):
        return collapsed
    rule = Collapse(covariates.projection, covariates.dependence)

    def find(places: slice) -> np.ndarray:
        block = suspects[places]
        own = [covariates.partialled(block)]
        if covariates.pipeline.treatment is not None:
            main_effects = covariates.pipeline.split(covariates.stored(block)).main_effects
            assert main_effects is not None
            own.append(main_effects)
        return rule.found(own[0], own, corrections[block], robust[block], classical[block])

    blocks = column_blocks(len(suspects), covariates.n)
    collapsed[suspects] = np.concatenate(in_parallel(find, blocks, covariates.n * len(suspects)))
    return collapsed


def lacking_errors(table: pd.DataFrame) -> pd.Series:
    """Mask the rows that have an estimate, but whose robust error collapsed."""
    return table["estimate"].notna() & table["std_error_robust"].isna()


def collapse_notes(table: pd.DataFrame) -> list[Note]:
    """`table` is by candidate, or by candidate and piece."""
    names = table.index[lacking_errors(table)].get_level_values(0).unique()
    text = (
        f"A robust standard error is left blank for {listed(names)}: {COLLAPSED}. The test does "
        "not use these errors."
    )
    return [Note.remark("collapsed_errors", text, names)] if len(names) else []
