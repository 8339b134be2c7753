"""This module builds validated designs from a caller's outcomes, candidates and controls."""

from collections.abc import Mapping
from copy import copy
from dataclasses import fields, replace
from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd

from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.candidates.encoding import Candidates, FrameCandidates, MatrixCandidates
from manyzeros.design.candidates.products import with_products
from manyzeros.design.candidates.sources import Lineage
from manyzeros.design.controls.encoding import controls_of
from manyzeros.design.defaults import allows_own_rows, default_clusters, with_main_effects_decided
from manyzeros.design.dependence.clustering import cluster_codes, label_codes
from manyzeros.design.design import Design
from manyzeros.design.families.family import Outcome
from manyzeros.design.fitting import PreparedModel
from manyzeros.design.inputs.arrays import ArrayLike, Matrix, Numbers, aligned_frames
from manyzeros.design.inputs.columns import (
    endogenous_of,
    exposed_rows,
    exposure_of,
    has_many_levels,
    outcome_of,
    sample_weights_of,
    treatment_of,
    weighted_rows,
)
from manyzeros.design.inputs.events import censored_values, check_censored
from manyzeros.design.inputs.rows import usable_cells
from manyzeros.design.inputs.time_order import check_spacing, dates_out_of_order, in_time_order
from manyzeros.design.log import DesignLog, Facts
from manyzeros.design.model import Model
from manyzeros.design.options import DesignOptions, Features, check_combination
from manyzeros.messages import InputError, counted, listed
from manyzeros.progress import Progress, part, report


def make_design(
    y: ArrayLike | None,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    intercept: bool = True,
    null: float | Numbers = 0.0,
    clusters: ArrayLike | int | None = None,
    options: DesignOptions = DesignOptions(),  # noqa: B008 (frozen)
    rules: CandidateRules = CandidateRules(),  # noqa: B008 (frozen)
    needs_outcome: bool = True,
    progress: Progress = None,
) -> Design:
    """Validate the inputs, record everything left out, and fit the model of the null."""
    if candidates is None or (y is None and needs_outcome):
        nouns = options.nouns
        raise InputError(
            f"{nouns.an_outcome.capitalize()} and at least one {nouns.candidate} are needed. "
            "One of them is None."
        )
    report(progress, 0.0)
    study = Study(y, candidates, controls, intercept, null, clusters, options, rules)
    return study.design(None if y is None else study.only_outcome, progress)


def options_from(arguments: Mapping[str, Any]) -> DesignOptions:
    """Pick the design's options, by name, from the `locals()` of a public function."""
    names = {each.name for each in fields(DesignOptions)}
    given = {name: value for name, value in arguments.items() if name in names}
    given["censored"] = censored_values(given.get("censored"))
    return DesignOptions(**given)


class Study:
    """A study builds each outcome's design. Outcomes on the same rows share the encoding work."""

    def __init__(
        self,
        outcomes: ArrayLike | None,
        candidates: Matrix,
        controls: ArrayLike | None,
        intercept: bool,
        null: float | Numbers,
        clusters: ArrayLike | int | None,
        options: DesignOptions,
        rules: CandidateRules,
    ) -> None:
        features = options.features(clusters is not None, False, intercept)
        self._features = replace(features, own_rows=bool(rules.own_rows))
        self._nouns = options.nouns
        check_combination(self._features, self._nouns)
        self._adjust_main_effects = options.adjust_main_effects
        self._null, self._products, self._rules = null, options.products, rules
        self._censored = options.censored
        self._null_effect = options.null_effect
        self._block_length = cast(int, clusters) if isinstance(clusters, Integral) else None
        labels = cast(ArrayLike | None, clusters) if self._block_length is None else None
        matrix = MatrixCandidates.of(candidates, self._nouns)
        # A matrix's row numbers stand in for it while the rows are matched and ordered.
        stand_in = cast(ArrayLike, candidates) if matrix is None else matrix.order
        self._frames, self._input_log = _frames(outcomes, stand_in, controls, labels, options)
        frame = self._frames.pop("candidates")
        self._outcomes, self._labels = self._frames.pop("y", pd.DataFrame()), frame.index
        self._candidates: Candidates = FrameCandidates(frame)
        if matrix is not None:
            self._candidates = replace(matrix, order=frame.to_numpy()[:, 0])
        self._cached: tuple[object, PreparedModel] | None = None
        self._dense_or_frame = frame if matrix is None else matrix.as_frame()
        if self._censored and (event := self._column("event")) is not None:
            check_censored(event, self._censored)
        if not options.independent_rows:
            self._cluster_by_default(frame.iloc[:, 0] if options.tests_levels else None)

    def _frame(self, role: str) -> pd.DataFrame:
        return self._frames.get(role, pd.DataFrame(index=self._labels))

    def _cluster_by_default(self, tested: pd.Series | None) -> None:
        effects, controls = self._frame("fixed_effects"), self._frame("controls")
        names = default_clusters(self._features, effects, controls, tested)
        for role, name in zip(("clusters", "crossed_clusters"), names, strict=False):
            self._frames[role] = (effects if name in effects else controls)[[name]]
        if names:
            self._features = replace(
                self._features, clustered=True, crossed=len(names) > 1, default_clusters=True
            )
            text = (
                f"Errors are clustered by {listed(names)} by default. A fixed effect removes each "
                "group's mean, but errors within a group may still be correlated."
            )
            self._input_log.remark("default_clusters", text, names)

    @property
    def outcomes(self) -> pd.Index:
        return self._outcomes.columns

    @property
    def only_outcome(self) -> str:
        if len(self.outcomes) != 1:
            raise InputError(f"y must be a single column, but it has {len(self.outcomes):,}.")
        return str(self.outcomes[0])

    def with_controls(self, columns: Mapping[str, np.ndarray]) -> "Study":
        """Return a copy with further controls, each of which has a value for every row."""
        other, controls = copy(self), self._frame("controls").assign(**columns)
        other._frames, other._cached = self._frames | {"controls": controls}, None
        return other

    def design(self, outcome: str | None, progress: Progress = None) -> Design:
        prepared, observed, log = self._prepare_outcome(outcome, progress)
        design = prepared.fitted(observed, log, part(progress, 0.3, 1.0))
        given = {"y": self._outcomes, **self._frames, "candidates": self._dense_or_frame}
        return replace(design, given=given)

    def without_candidates(self, outcome: str) -> tuple[Model, Outcome, Facts]:
        """Return what the null fit needs, even if the controls absorb every candidate."""
        prepared, observed, log = self._prepare_outcome(outcome, None)
        assert observed is not None
        return prepared.model, observed, log.facts

    def _prepare_outcome(
        self, outcome: str | None, progress: Progress
    ) -> tuple[PreparedModel, Outcome | None, DesignLog]:
        log = DesignLog(self._nouns)
        log.extend(self._input_log)
        excluded, rows = self._usable(outcome, log)
        report(progress, 0.1)
        features = self._features_on(outcome, rows)
        if any(note.code == "own_rows" for note in log.remarks):
            features = replace(features, own_rows=True)
        key = rows.tobytes(), excluded, features
        latest = self._cached
        if latest is None or latest[0] != key:
            latest = self._cached = key, self._prepared(features, excluded, rows, progress)
        log.extend(latest[1].log)
        observed = None if outcome is None else self._outcome(outcome, rows, log)
        return latest[1], observed, log

    def _column(self, role: str, rows: np.ndarray | slice = slice(None)) -> pd.Series | None:
        return self._frames[role].iloc[rows, 0] if role in self._frames else None

    def _features_on(self, outcome: str | None, rows: np.ndarray) -> Features:
        """Add the features that only the data shows, such as three or more classes or arms."""
        treatment = self._column("treatment", rows)
        features = replace(
            self._features,
            classes=outcome is not None
            and not self._features.family.ordered
            and has_many_levels(self._outcomes[outcome][rows], self._nouns.outcome),
            arms=treatment is not None and has_many_levels(treatment, "treatment"),
        )
        features = with_main_effects_decided(features, self._adjust_main_effects)
        check_combination(features, self._nouns)
        return features

    def _outcome(self, name: str, rows: np.ndarray, log: DesignLog) -> Outcome:
        event, entry = self._column("event", rows), self._column("entry", rows)
        column = self._outcomes[name][rows]
        return outcome_of(column, event, self._censored, entry, self._features, log)

    @property
    def _gap_rules(self) -> CandidateRules:
        rules = self._rules
        if rules.own_rows is not None or rules.fill_gaps:
            return rules
        shifted = not (np.isscalar(self._null) and self._null == 0)
        features = replace(self._features, shifted_null=shifted)
        return replace(rules, own_rows=allows_own_rows(features, self._frame("fixed_effects")))

    def _usable(self, outcome: str | None, log: DesignLog) -> tuple[list[str], np.ndarray]:
        """Return the excluded candidates, and a mask of the rows that can inform the model."""
        eligible = np.ones(len(self._labels), dtype=bool)
        for role, positive in (("sample_weight", weighted_rows), ("exposure", exposed_rows)):
            if (column := self._column(role)) is not None:
                eligible &= positive(column, log)
        required = ({} if outcome is None else {"y": self._outcomes[[outcome]]}) | self._frames
        excluded, rows = usable_cells(
            self._candidates, self._labels, required, eligible, self._gap_rules, log
        )
        if self._features.time_series:
            check_spacing(self._column("time"), rows, log)
        if outcome is not None and self._features.family.uninformative:
            self._features_on(outcome, rows)  # classes are refused before they are read as numbers
            rows[rows.copy()] = self._informative(outcome, rows, log)
        return excluded, rows

    def _informative(self, outcome: str, rows: np.ndarray, log: DesignLog) -> np.ndarray:
        family, effects = self._features.family, self._frame("fixed_effects")
        factors = [label_codes(column[rows]) for _, column in effects.items()]
        kept = family.informative(self._outcome(outcome, rows, DesignLog(self._nouns)), factors)
        if not kept.any():
            raise InputError(
                f"No row can inform the model: there are only rows {family.uninformative}. "
                "Check the outcome, or choose coarser fixed effects."
            )
        if lost := int((~kept).sum()):
            log.facts.uninformative_rows = lost
            text = (
                f"Left out {counted(lost, 'row')} of {len(kept):,} {family.uninformative}. "
                "Such rows say nothing about any candidate."
            )
            log.remark("uninformative_rows", text)
        return kept

    def _prepared(
        self,
        features: Features,
        excluded: list[str],
        rows: np.ndarray,
        progress: Progress,
    ) -> PreparedModel:
        log, rules = DesignLog(self._nouns), self._rules
        treatment, weights, exposure, endogenous = (
            None if (column := self._column(role, rows)) is None else numbers(column, log)
            for role, numbers in (
                ("treatment", treatment_of),
                ("sample_weight", sample_weights_of),
                ("exposure", exposure_of),
                ("endogenous", endogenous_of),
            )
        )
        within = part(progress, 0.1, 0.3)
        controls = controls_of(self._frames, rows, treatment, weights, features, log, within)
        report(progress, 0.3)
        clusters = crossed = strata = None
        if (grouping := self._frames.get("clusters", self._block_length)) is not None:
            second = self._column("crossed_clusters", rows)
            clusters, crossed, strata = cluster_codes(
                grouping, second, rows, controls.effects, log, controls.categories.values()
            )
        source, lineage = self._candidates.encoded(excluded, rows, rules, log)
        if self._products:
            source, lineage = with_products(source, lineage, rows.sum(), self._nouns)
        theta = _null(self._null, lineage, log)
        features = replace(features, shifted_null=bool(theta.any()))
        check_combination(features, self._nouns)
        model = Model(
            features=features,
            source=source,
            names=lineage.names,
            fill_gaps=rules.fill_gaps,
            controls=controls,
            clusters=clusters,
            treatment=treatment,
            sample_weights=weights,
            crossed_clusters=crossed,
            strata=strata,
            exposure=exposure,
            endogenous=endogenous,
            null_effect=self._null_effect,
        )
        labels = self._labels[rows]
        return PreparedModel(model, lineage, theta, rows, labels, rules.min_count, log)


def _frames(
    y: ArrayLike | None,
    candidates: ArrayLike,
    controls: ArrayLike | None,
    clusters: ArrayLike | None,
    options: DesignOptions,
) -> tuple[dict[str, pd.DataFrame], DesignLog]:
    if options.time is not None and not options.time_series:
        raise InputError("A time column applies only to a time series. Leave it out.")
    given = {"y": y, "candidates": candidates, "controls": controls, "clusters": clusters}
    # A series' dates put it in order. A survival time or a count cannot start at an arbitrary day.
    dated = ["candidates"] * options.time_series + ["y"] * (options.family != "linear")
    frames, remarks = aligned_frames(given | options.columns, options.nouns, dated)
    log = DesignLog(options.nouns, remarks)
    if options.time_series and options.time is None:
        frames |= dates_out_of_order(frames["candidates"])
    return in_time_order(frames, log) if "time" in frames else frames, log


def _null(null: float | Numbers, lineage: Lineage, log: DesignLog) -> np.ndarray:
    """Return θ̃, the coefficient under the null, for each encoded column."""
    if np.isscalar(null):
        null = np.full(len(lineage.input_columns), null)
    theta, shared = lineage.broadcast("null", cast(Numbers, null))
    if names := [each.name for each in shared]:
        for each in shared:
            theta[each.columns] = 0.0
        text = (
            f"The null stays zero for the levels of {listed(names, None)}: they cannot all lie "
            "the same amount above the others."
        )
        log.warn("category_null", text, names)
    if theta.any():
        text = (
            "The null is not zero. Each estimate is the coefficient itself, with the other "
            "candidates held at their null values. Each statistic measures its distance from the "
            "null."
        )
        log.remark("null", text)
    return theta
