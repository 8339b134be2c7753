"""Each candidate's coefficient and standard errors, fitted alone beside the controls."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, column_blocks
from manyzeros.design.design import Design
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.inference.refits import with_refits
from manyzeros.messages import Note, listed
from manyzeros.progress import Progress, part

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
    robust = np.sqrt(fits.robust_variances * small_sample_factors(design)) * to_units
    columns = {
        "estimate": design.null + fits.correlations * to_units,
        "std_error": robust if design.features.weighted else classical,
        "std_error_robust": robust,
    }
    table = pd.DataFrame(columns, index=covariates.names.rename("candidate"))
    notes: list[Note] = []
    if isinstance(family := design.features.family, ScoreTest):
        table, notes = with_refits(table, design, family, statistics, progress)
    if (confined := _dummies_in_one_cluster(covariates)).any():
        robust_columns = ["std_error_robust", "ratio_lower", "ratio_upper"]
        robust_columns += ["std_error"] * design.features.weighted
        table.loc[confined, table.columns.intersection(robust_columns)] = np.nan
        names = covariates.names[confined]
        text = (
            f"All the ones, or all the zeros, of {listed(names)} lie in a single cluster. A "
            "clustered standard error means nothing for such a dummy, so it is left blank."
        )
        notes.append(Note.remark("dummy_in_one_cluster", text, names))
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


def _dummies_in_one_cluster(covariates: Covariates) -> np.ndarray:
    confined = np.zeros(covariates.k, dtype=bool)
    if covariates.clusters is None:
        return confined
    for dimension in covariates.dependence.dimensions:
        largest = np.bincount(dimension.groups).max()
        suspects = np.flatnonzero(covariates.minority_counts <= largest)
        for block in column_blocks(len(suspects), covariates.n):
            values = covariates.stored(suspects[block])
            for level in (0, 1):
                totals = dimension.totals((values == level).astype(float))
                confined[suspects[block]] |= np.count_nonzero(totals, axis=1) == 1
    return confined
