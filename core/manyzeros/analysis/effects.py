"""How large the effects are, in terms that do not need the candidates' units."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.design.build import Design
from manyzeros.design.covariates import column_blocks
from manyzeros.frames import among
from manyzeros.inference.result import MaxTestResult


def outcome_classes(design: Design) -> tuple[str, str] | None:
    """The names of a two-level outcome's lower and higher level."""
    if design.features.family.censored or design.features.time_series:
        return None
    if design.facts.outcome_levels is not None:
        return design.facts.outcome_levels
    lowest, highest = design.outcome.min(), design.outcome.max()
    two_levels = np.isin(design.outcome, (lowest, highest)).all()
    return (f"{lowest:g}", f"{highest:g}") if two_levels else None


def without_errors(result: MaxTestResult) -> tuple[str, ...]:
    """The dummies that lie in one cluster, and so have no clustered standard error."""
    notes = (note for note in result.remarks if note.code == "dummy_in_one_cluster")
    return tuple(name for note in notes for name in note.columns)


def describe_candidates(design: Design, names: pd.Index) -> pd.DataFrame:
    """Each one's standard deviation, and for a two-level outcome its mean in each arm."""
    covariates, weights = design.covariates, design.model.sample_weights
    weights = np.ones(covariates.n) if weights is None else weights
    shares = [weights / weights.sum()]
    if outcome_classes(design) is not None:
        higher = design.outcome == design.outcome.max()
        shares += [weights * arm / weights[arm].sum() for arm in (~higher, higher)]
    positions = covariates.names.get_indexer(names)
    # In column order, since scattered columns are slow to read.
    order = np.argsort(positions)
    described = np.empty((len(names), len(shares)))
    for block in column_blocks(len(names), covariates.n):
        raw = covariates.raw(positions[order[block]])
        means = raw @ np.transpose(shares)
        variances = (raw - means[:, :1]) ** 2 @ shares[0] * covariates.n / (covariates.n - 1)
        described[order[block]] = np.column_stack([np.sqrt(variances), means[:, 1:]])
    return pd.DataFrame(described, names, ["std_dev", "mean_0", "mean_1"][: len(shares)])


def with_effect_sizes(answer: Answer, table: pd.DataFrame) -> pd.DataFrame:
    """Rows of the ranking, with the effect per standard deviation, arms' means and the flag."""
    described = describe_candidates(answer.design, table.index)
    table = table.assign(estimate_per_sd=table["estimate"] * described.pop("std_dev"))
    return table.join(described).assign(flagged=among(table.index, answer.decision.flagged))
