"""Whether a design can tell if a factor's levels need effects of their own."""

import pandas as pd

from manyzeros.design.design import Design
from manyzeros.messages import InputError, Note, quoted


def factor_problem(labels: pd.Series) -> str | None:
    name, count = quoted(labels.name), labels.nunique()
    if count < 2:
        return f"{name} has fewer than two levels, so there is nothing to compare. Choose another."
    if count == labels.count():
        return (
            f"Each level of {name} has a single row, so its effect cannot be told from that row's "
            "error. Choose a column whose labels repeat."
        )
    return None


def held_whole(factor: object) -> str:
    return (
        f"Each level of {quoted(factor)} lies within one cluster. Clusters allow for whatever "
        "their rows share, a level's effect included, so the test could find nothing."
    )


def level_notes(labels: pd.Series, design: Design) -> list[Note]:
    """`labels` are on the design's rows. A design that cannot answer is refused."""
    if design.features.classes:
        raise InputError(
            f"{quoted(design.facts.outcome)} has three or more classes, so a level has no one "
            "effect on it. Choose an outcome that is a number, or has two levels."
        )
    if problem := factor_problem(labels):
        raise InputError(problem)
    codes, share = pd.factorize(labels)[0], 0.0
    for dimension in design.covariates.dependence.dimensions if design.features.clustered else ():
        spans = pd.Series(dimension.groups).groupby(codes).transform("nunique")
        share = max(share, float((spans == 1).mean()))
    if share == 1:
        raise InputError(f"{held_whole(labels.name)} Leave out the clusters.")
    if share <= 0.5:
        return []
    text = (
        f"{share:.0%} of the rows are in levels of {quoted(labels.name)} that lie within one "
        "cluster. The test cannot see those levels' effects, so a large p says little."
    )
    return [Note.warning("levels_within_clusters", text, [str(labels.name)])]


def level_labels(design: Design) -> pd.Series:
    """The factor, on the rows of the test."""
    return design.given["candidates"].iloc[design.rows, 0]
