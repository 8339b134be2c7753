"""This module builds what a linear model leaves out: its controls' spline terms and products."""

from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.data.encoding import check_unique, encode
from manyzeros.data.selection import Selection, require
from manyzeros.design.candidates.splines import PIECES, spline_basis
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Interact
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.column_types import TypeStep, type_step
from manyzeros.specification.levels import modelled_controls, numbered_ids
from manyzeros.specification.role_table import CONTROLS


class FurtherTerms:
    """The controls' spline terms and products, which are zero in rows that lack a control."""

    def __init__(self, controls: pd.DataFrame, intercept: bool, with_bends: bool) -> None:
        self._index, self._intercept = controls.index, intercept
        finite = controls.replace([np.inf, -np.inf], np.nan)
        self._rows = finite.notna().all(axis="columns").to_numpy()
        if not self._rows.any():
            raise InputError("No row has a value for every control. Leave out the one with gaps.")
        encoded = encode(controls[self._rows], what="controls", every_level=True)
        columns = np.asarray(encoded.values, dtype=float).T
        counts = np.array([len(np.unique(column)) for column in columns])
        self._columns, self._is_dummy = columns, [np.isin(each, (0, 1)).all() for each in columns]
        names, sources = encoded.names.tolist(), controls.columns[encoded.sources].tolist()

        # With three values there is room for one bend.
        self._bends = [
            (place, piece)
            for place in np.flatnonzero(counts > 2).tolist()
            for piece in range(min(counts[place] - 2, 2) * with_bends)
        ]
        first, second = np.triu_indices(len(names), 1)
        wanted = encoded.sources[first] != encoded.sources[second]
        wanted &= (counts[first] > 1) & (counts[second] > 1)
        count = int(wanted.sum()) + len(self._bends)
        remedy = "Use fewer controls, or give large categories as fixed effects."
        check_cells(len(controls), count, "The controls' bends and products", remedy)
        if not count:
            lack = "may already bend" if not with_bends else "has too few values to bend"
            raise InputError(
                f"There is no bend or product to test: a lone control has no product, and this one "
                f"{lack}. Give more controls."
            )
        self._pairs = list(zip(first[wanted].tolist(), second[wanted].tolist(), strict=True))
        terms = [(f"{names[i]} ({PIECES[1 + piece]})", (sources[i],)) for i, piece in self._bends]
        products = [(f"{names[i]}:{names[j]}", (sources[i], sources[j])) for i, j in self._pairs]
        check_unique(pd.Index([name for name, _ in (*terms, *products)]), "bends and products")
        self.parents: dict[str, tuple[str, ...]] = {**dict(terms), **dict(products)}

    @cached_property
    def values(self) -> pd.DataFrame:
        values = np.zeros((len(self._rows), len(self.parents)), order="F")
        for place, (column, piece) in enumerate(self._bends):
            values[self._rows, place] = self._bend(self._columns[column], piece)
        # Centring changes no fit beside an intercept, and keeps the digits of a year times an age.
        centred = self._columns - self._intercept * self._columns.mean(axis=1, keepdims=True)
        for place, (i, j) in enumerate(self._pairs, len(self._bends)):
            factors = self._columns if self._is_dummy[i] and self._is_dummy[j] else centred
            values[self._rows, place] = factors[i] * factors[j]
        return pd.DataFrame(values, self._index, list(self.parents), copy=False)

    @staticmethod
    def _bend(column: np.ndarray, piece: int) -> np.ndarray:
        """Return a spline term with its linear part removed, at unit standard deviation."""
        bend, line = spline_basis(column[None], column[None])[piece, 0], column - column.mean()
        bend = bend - bend.mean()
        bend -= line * (line @ bend) / (line @ line)
        return np.asarray(bend / (bend.std(ddof=1) or 1.0))


def plain_controls(analysis: Analysis, prepared: Prepared) -> list[str]:
    """Return the controls that are not squares or products of the others."""
    controls, products = analysis.roles.controls, prepared.products
    of_two = products.index[products["first"].isin(controls) & products["second"].isin(controls)]
    built = {*of_two, *(f"{name}^2" for name in controls)}
    return [name for name in controls if name not in built]


def further_terms(analysis: Analysis, prepared: Prepared) -> FurtherTerms:
    require(analysis.roles.controls, prepared.data.columns)
    plain, options = plain_controls(analysis, prepared), analysis.options
    coded = modelled_controls(plain, analysis.roles, prepared)
    return FurtherTerms(coded, options.intercept, not options.bend_controls)


def addition(analysis: Analysis, prepared: Prepared, term: str) -> Reply:
    """Return the edit that brings a flagged term into the model."""
    first, *second = parents = further_terms(analysis, prepared).parents[term]
    if not second:
        label = f"Add splines in {quoted(first)} and any other numeric controls"
        return Reply(label, edits.options(bend_controls=True))
    steps: list[TypeStep | Interact] = [Interact(Selection((first,)), Selection((second[0],)))]
    # The product was tested level by level, so it must be built so.
    coded = modelled_controls(plain_controls(analysis, prepared), analysis.roles, prepared)
    for name in parents:
        if prepared.kinds[name] == "date" or name in numbered_ids(prepared):
            steps.insert(
                0, type_step([name], "category" if coded[name].dtype.kind == "O" else "number")
            )
    built = Prepared(prepared.data[list(parents)], {})
    for step in steps:
        built = step.apply(built)
    names = built.data.columns[2:].tolist()
    building = [] if set(names) <= set(prepared.data.columns) else map(edits.add_step, steps)
    label = f"Add {quoted(first)} × {quoted(second[0])}"
    return Reply(label, edits.together(*building, edits.add(CONTROLS, names)))
