"""This module adds pairwise products as candidates. They are computed when read, never stored."""

from dataclasses import dataclass, replace

import numpy as np

from manyzeros.data.encoding import check_unique
from manyzeros.design.candidates.encoding import check_width
from manyzeros.design.candidates.pipeline import means_without
from manyzeros.design.candidates.sources import Lineage, Source
from manyzeros.design.log import DesignLog
from manyzeros.frames import among
from manyzeros.limits import MAX_CELLS
from manyzeros.messages import InputError, Nouns, counted, listed

_LARGEST_FACTOR = 1e150
_MAX_FACTOR_CELLS = MAX_CELLS // 2  # each factor is held twice


@dataclass(frozen=True, eq=False)
class WithProducts:
    """This source holds the original columns, followed by their pairwise products."""

    factors: np.ndarray  # (2 × columns, n): the columns as they are, then centred
    first: np.ndarray  # for each product, its two rows of `factors`
    second: np.ndarray

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        width = len(self.factors) // 2
        if isinstance(positions, slice):
            positions = np.arange(*positions.indices(width + len(self.first)))
        is_product = positions >= width
        pairs = positions[is_product] - width
        products = self.factors[self.first[pairs]]
        products *= self.factors[self.second[pairs]]
        if is_product.all():
            return products
        block = np.empty((len(positions), products.shape[1]))
        block[is_product], block[~is_product] = products, self.factors[positions[~is_product]]
        return block


def with_products(source: Source, lineage: Lineage, n: int, nouns: Nouns) -> tuple[Source, Lineage]:
    """Add the product of each pair of columns, unless they are dummies of one category.

    Far from zero, a product is nearly a sum of its factors and hides their interaction, so they
    are centred. Two dummies are not: their product stays a dummy, whose ones can be counted.
    """
    k = len(lineage.names)
    check_width(k * (k + 1) // 2, "With their products there would be", nouns)
    if k * n > _MAX_FACTOR_CELLS:
        raise InputError(
            f"The products' factors are limited to {_MAX_FACTOR_CELLS:,} cells. Choose fewer."
        )
    columns = source.read(slice(None))
    # A product with a constant would be a copy of the other factor.
    varying = np.fmax.reduce(columns, axis=1) > np.fmin.reduce(columns, axis=1)
    first, second = np.triu_indices(k, 1)
    wanted = (lineage.sources[first] != lineage.sources[second]) & varying[first] & varying[second]
    first, second = first[wanted], second[wanted]
    if not len(first):
        raise InputError(f"Products need at least two usable {nouns.candidates}. Choose more.")
    if (np.abs(columns) > _LARGEST_FACTOR).any():
        raise InputError(
            f"Some {nouns.candidates} are too large to multiply. Give them smaller units."
        )
    names = lineage.names[first] + ":" + lineage.names[second]
    if len(taken := names[among(names, lineage.names)]):
        raise InputError(
            f"{listed(taken, 3)} would be tested twice, as a column and as a pair's product. Make "
            "its factors controls, leave the column out, or do not test every pair's product."
        )
    extended = replace(
        lineage,
        input_columns=lineage.input_columns.append(names),
        names=lineage.names.append(names),
        sources=np.append(lineage.sources, len(lineage.input_columns) + np.arange(len(names))),
        n_products=len(names),
    )
    check_unique(extended.names, f"{nouns.candidates} and their products")

    gaps = np.isnan(columns)
    dummy = ((columns == 0) | (columns == 1) | gaps).all(axis=1)
    to_centred = np.where(dummy[first] & dummy[second], 0, k)
    factors = np.vstack([columns, columns])
    factors[k:] -= means_without(gaps, columns)
    return WithProducts(factors, first + to_centred, second + to_centred), extended


def note_products(lineage: Lineage, tested: np.ndarray, log: DesignLog) -> None:
    """Warn if any of the candidates at the `tested` positions is a pairwise product."""
    if count := int(lineage.are_products(tested).sum()):
        text = (
            f"The {log.nouns.candidates} include {counted(count, 'product')} of two others, "
            "centred unless both are 0/1. A product is fitted without its two factors, so their "
            "own effects can flag it or hide it. To confirm one, make it a column (the "
            "Interactions step) and its factors controls."
        )
        log.warn("products", text)
