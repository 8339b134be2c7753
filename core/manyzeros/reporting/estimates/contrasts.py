"""With three or more classes or arms: each one's estimate, and which of them differ."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.analysis.running import Answer
from manyzeros.frames import among
from manyzeros.inference.collapse import NO_ERROR
from manyzeros.reporting.estimates.effects import describe_candidates, mean_columns


def has_levels(answer: Answer) -> bool:
    return answer.design.features.classes or answer.design.features.arms


def contrasts(answer: Answer, names: pd.Index) -> pd.DataFrame:
    """A row for each of these candidates and each level, with a 95% interval of its own."""
    design, pieces = answer.design, answer.shown.pieces
    assert pieces is not None
    table = pieces.dropna(subset="estimate").reset_index("piece")
    table = table.loc[names[among(names, table.index)]].rename_axis(answer.question.tested)
    classical = design.features.family.ratio and not design.features.robust_ratios
    error = "std_error" if classical else "std_error_robust"
    margins = ndtri(0.975) * table[error]
    table = table[["piece", *["n_obs"] * ("n_obs" in table), "estimate", error, "statistic"]]
    table = table.assign(lower=table["estimate"] - margins, upper=table["estimate"] + margins)
    described = describe_candidates(design, names).loc[table.index]
    if design.features.classes and not design.features.arms:
        codes = {design.label(each): each.level for each in design.pieces}
        means = described[mean_columns(design)].to_numpy()
        present = np.unique(design.outcome).tolist()
        places = [present.index(codes[label]) for label in table["piece"]]
        table.insert(1, "mean", means[np.arange(len(table)), places])
    if table[error].hasnans:
        table["note"] = np.where(table[error].isna(), NO_ERROR, "")
    return table.assign(std_dev=described["std_dev"].to_numpy())


def differing_levels(answer: Answer, names: pd.Index) -> pd.DataFrame:
    """For a flagged candidate: its strongest level, and any whose own interval leaves out zero."""
    flagged = names[among(names, answer.decision.flagged)]
    sides = pd.DataFrame("", names, ["above", "below"])
    effects = contrasts(answer, flagged)
    for name in effects.index.unique():
        rows = effects.loc[[name]]
        clear = (rows["lower"] > 0) | (rows["upper"] < 0)
        rows = rows[clear | (rows["piece"] == answer.ranking["piece"].loc[name])]
        rising = rows["estimate"] > 0
        sides.loc[name] = ["; ".join(rows["piece"][side]) for side in (rising, ~rising)]
    return sides
