"""This module defines the design: validated data, fitted under the null and ready to test."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.data.exclusions import Exclusion
from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.candidates.sources import Lineage
from manyzeros.design.candidates.splines import PIECES
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.inputs.arrays import Numbers
from manyzeros.design.log import Facts
from manyzeros.design.model import Model
from manyzeros.design.options import Features
from manyzeros.design.terms import Contrast, Fits, pieces_of
from manyzeros.frames import among, cell_text
from manyzeros.messages import Note, Nouns, listed, sentences


@dataclass(frozen=True, eq=False)
class Design:
    covariates: Covariates
    residuals: np.ndarray  # the outcome, less Xθ̃, with the controls removed
    null: np.ndarray  # θ̃, by candidate
    fits: Fits
    model: Model
    unadjusted: Model  # before any main effects were made controls
    observed: Outcome  # zeros if there is none; with the rows that a time series' filter uses up
    null_fit: NullFit
    pieces: tuple[Contrast, ...]  # of terms; the fields above then hold the first one's fit
    rows: np.ndarray  # a mask of the study's, with those that a time series' filter uses up
    row_labels: pd.Index
    lineage: Lineage
    facts: Facts
    nouns: Nouns
    exclusions: tuple[Exclusion, ...]
    observations: tuple[Note, ...]  # the remarks that are not exclusions
    # The caller's columns by argument, on all the study's rows, in the order of `rows`.
    given: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    row_tags: pd.Series | None = None  # a date or an id for each row label, to name rows by
    renamed: tuple[str, ...] = ()  # columns such as “TP53_2”, whose name in the file was taken

    @property
    def features(self) -> Features:
        return self.covariates.features

    @property
    def outcome(self) -> np.ndarray:
        """Return the outcome on the rows that are tested, before any weights or filter."""
        return self.observed.values[-self.covariates.n :]

    @property
    def controls(self) -> np.ndarray:
        """Return the encoded controls (n, p), without redundant ones or an absorbed factor."""
        return self.null_fit.controls

    @property
    def numerators(self) -> np.ndarray:
        """Return each candidate's score numerator, uᵢ′e."""
        return self.fits.correlations * norm(self.residuals)

    def label(self, piece: Contrast) -> str:
        names = [self.facts.classes[piece.level]] if self.features.classes else []
        names += [self.facts.arms[piece.part]] if self.features.arms else []
        names += [PIECES[piece.part]] if self.features.curved else []
        return ", ".join(names)

    def alone(self, piece: Contrast) -> "Design":
        """Return one class, arm or spline term as a design, for the candidates that have it."""
        present = piece.covariates.lengths > 0
        piece = piece.keep(present)
        return replace(
            self,
            covariates=piece.covariates,
            residuals=piece.residuals,
            null=self.null[present],
            fits=piece.fits,
            observed=piece.observed,
            null_fit=piece.null_fit,
            pieces=(),
        )

    def only(self, names: pd.Index) -> "Design":
        """Return the design of just these candidates, in the same model."""
        mask = among(self.covariates.names, names)
        return replace(
            self,
            covariates=self.covariates.keep(mask),
            null=self.null[mask],
            fits=self.fits.only(mask),
            pieces=tuple(piece.keep(mask) for piece in self.pieces),
        )

    def refitted(self, model: Model, outcome: Outcome) -> "Design":
        """Refit with another single-term model or outcome, on the same rows and candidates."""
        (piece,) = pieces_of(model, outcome)
        piece = piece.keep(np.isin(piece.covariates.positions, self.covariates.positions))
        return replace(
            self,
            covariates=piece.covariates,
            residuals=piece.residuals,
            fits=piece.fits,
            model=model,
            unadjusted=model,
            observed=outcome,
            null_fit=piece.null_fit,
        )

    def row_name(self, row: int) -> str:
        label = self.row_labels[row]
        tag = str(label) if self.row_tags is None else cell_text(self.row_tags[label])
        return tag if tag == str(label) else f"{label} ({tag})"

    @property
    def remarks(self) -> tuple[Note, ...]:
        return (*self.observations, *(each.note(self.nouns) for each in self.exclusions))

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    @property
    def input_columns(self) -> pd.Index:
        """Return the names of the candidates as the caller passed them."""
        return self.lineage.input_columns

    @property
    def source_columns(self) -> pd.Index:
        """Return, for each candidate, the input column that it is, or is a dummy of."""
        return self.input_columns[self.lineage.sources[self.covariates.positions]]

    def unit(self, names: pd.Index | None = None) -> str:
        """Say what the estimates of these candidates, or of all, are for one of."""
        names = self.covariates.names if names is None else names
        ordinal = among(names, list(self.facts.trends))
        return "unit" if not ordinal.any() else "level" if ordinal.all() else "unit or level"

    def weights(self, given: str | Numbers) -> str | np.ndarray:
        """Pass a weighting's name through, or keep the given weights of the tested candidates."""
        if isinstance(given, str):
            return given
        return self.lineage.broadcast("weights", given)[0][self.covariates.positions]

    def effect(self, given: Numbers) -> tuple[np.ndarray, list[Note]]:
        """Match the caller's coefficients to the tested candidates, with a note on categories."""
        numbers, shared = self.lineage.broadcast("effect", given)
        # The same coefficient on every level would only move the intercept.
        firsts = [each.columns[0] for each in shared]
        numbers[firsts] = 0.0
        text = (
            "A category's effect is how far its other levels lie from the first "
            f"({listed(self.lineage.names[firsts], None)}). Name each dummy to choose otherwise."
        )
        notes = [Note.remark("category_effect", text, [each.name for each in shared])]
        return numbers[self.covariates.positions], notes if shared else []

    def identified(self) -> tuple[Covariates, list[Note]]:
        """Return the candidates for one joint model, without each category's base level."""
        bases = self.lineage.base_levels(self.covariates.positions)
        if not bases:
            return self.covariates, []
        names = self.lineage.names[bases]
        text = (
            "In a model with every candidate, a category's levels are compared with its commonest: "
            f"{listed(names, None)}."
        )
        covariates = self.covariates.keep(~np.isin(self.covariates.positions, bases))
        return covariates, [Note.remark("base_levels", text, names)]
