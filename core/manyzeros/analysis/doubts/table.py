"""The table of doubts and warnings, gravest first: what is asked, and what the replies are."""

from collections.abc import Callable
from dataclasses import dataclass

from manyzeros.analysis.doubts import (
    baseline,
    cells,
    coded_controls,
    dependence,
    feedback,
    forecasts,
    hand_built_leads,
    remedies,
    repeats,
    roles,
    scale_ends,
    shared_periods,
    short_scales,
    survival,
)
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.inference.methods import CORRECTED
from manyzeros.messages import Note
from manyzeros.specification import edits

Replies = Callable[[Note, Case], list[Reply]]


def _always(*replies: Reply) -> Replies:
    return lambda note, case: list(replies)


@dataclass(frozen=True)
class Kind:
    replies: Replies = _always()
    question: str = ""  # with one, a warning of this kind stops the run until it is answered
    as_is: str = ""  # the reply that changes nothing, if that may be the right one
    stated: str = ""  # that reply in the methods text, with {} for the note's columns
    independence: bool = False  # saying that the rows are independent answers it
    of_types: bool = False  # the library, which takes types as declared, only warns


def _of_rows(replies: Replies, question: str, as_is: str, stated: str) -> Kind:
    stated = f"We took {{rows}} to be independent, though {stated}."
    return Kind(replies, question, as_is, stated, independence=True)


_RELATED, _INDEPENDENT = "Are those rows related?", "They are independent"
_TWICE, _DIFFERENT = "Were they entered twice?", "They are different cases"
_CLUSTERS = dependence.cluster_replies
_CORRECTED = Kind(_always(remedies.lead_with(CORRECTED)))
_WARNING = Kind()
UNLISTED = ""

# By a note's code.
TABLE: dict[str, Kind] = {
    "rerun_differs": _WARNING,
    # The cells are not what they seem. Any other evidence may come of that.
    "likely_missing_code": Kind(cells.replies, "Are they missing, or real values?"),
    "level_off_scale": Kind(
        scale_ends.replies,
        "Is it a point of the scale?",
        "It is a point of the scale",
        "We kept every level of {} as a point of the scale.",
    ),
    "na_among_codes": Kind(cells.replies, "Is it missing, or a real value?"),
    "beyond_limit": Kind(cells.replies, "What should such a cell count as?"),
    "tick_boxes": Kind(
        cells.replies,
        "What does a blank mean?",
        "Blanks are missing",
        "We took blanks in {} as missing.",
    ),
    "lists_in_cells": Kind(
        cells.replies,
        "Should each choice be tested?",
        "Leave the cells whole",
        "We did not split the lists in {}.",
    ),
    # The wrong thing would be tested.
    "doubtful_event": Kind(survival.event_replies, "Which value is the event?"),
    "never_or_date": Kind(
        remedies.as_never,
        "Which is it?",
        "They adopt at that time",
        "We took as a date a value of {} that could also be a code for never adopting.",
    ),
    "survival_time": Kind(
        survival.cox_replies,
        "Are some times censored?",
        "No, keep the linear model",
        "We took no time as censored, whatever the value of {}.",
    ),
    "likely_entry": Kind(
        survival.spell_replies,
        "Do rows start late?",
        "No, all start at 0",
        "We took every row to be at risk from time 0.",
    ),
    "time_repeats": Kind(
        forecasts.panel_replies,
        "Is this a panel?",
        "No, keep the time series",
        "We took the rows as one series, though {} repeats.",
    ),
    "same_period": Kind(forecasts.same_period_replies, "Which period does it hold?"),
    "late_candidates": Kind(forecasts.late_replies, "Shall they be left out?"),
    "derived_instrument": Kind(
        remedies.without_derived,
        "Was it computed from the endogenous variable?",
        "No, it is a separate cause",
        "We kept {} among the instruments, though the fit to the endogenous variable was as close "
        "as a derived column's.",
    ),
    "near_copies": Kind(remedies.without_copies),
    "outcome_in_control": Kind(remedies.without_outcome_in_components),
    "left_out_copies_outcome": _WARNING,
    "crosses_units": _WARNING,
    # p may be far too small.
    "hand_built_leads": Kind(
        hand_built_leads.replies,
        "Is this a test of pre-trends?",
        "No, keep this model",
        "We tested leads beside one control for a policy that units adopt at different times.",
    ),
    "clusters_split_units": Kind(_always(Reply("Cluster by the unit", edits.roles(cluster=None)))),
    "repeated_rows": _of_rows(repeats.replies, _TWICE, _DIFFERENT, "some repeat others"),
    "repeated_records": _of_rows(repeats.replies, _TWICE, _DIFFERENT, "those of one {} agree"),
    "assigned_in_groups": _of_rows(
        _CLUSTERS,
        "Was it assigned by group?",
        "No, row by row",
        "the treatment is constant within {}",
    ),
    "spells_of_subjects": _of_rows(
        _CLUSTERS, _RELATED, _INDEPENDENT, "those of one {} follow one another in time"
    ),
    "repeating_id": _of_rows(
        _CLUSTERS, _RELATED, _INDEPENDENT, "residuals were correlated within {}"
    ),
    "correlated_within_units": _of_rows(
        _CLUSTERS, _RELATED, _INDEPENDENT, "residuals were serially correlated within {}"
    ),
    "overlapping_sum": _of_rows(
        forecasts.overlap_replies,
        "Do its periods overlap?",
        "They do not",
        "{} looked like an overlapping sum",
    ),
    "serial_correlation": _of_rows(
        dependence.series_replies,
        "Are the rows a time series?",
        _INDEPENDENT,
        "residuals were serially correlated in the order of {}",
    ),
    "ordered_rows": _of_rows(
        dependence.series_replies,
        "Are the rows in time order, or in groups?",
        "No, they were only sorted",
        "neighbouring rows had correlated residuals",
    ),
    "shared_periods": Kind(
        shared_periods.replies,
        "Should the model allow for what the units share over time?",
        "No, keep this model",
        "We left out effects of {}, though the units moved together over time.",
    ),
    "after_treatment": Kind(
        baseline.replies,
        "Were they all measured before the treatment?",
        "They all were",
        "We took {} as measured before the treatment.",
    ),
    "coded_control": Kind(
        coded_controls.replies,
        "Are the numbers codes for categories?",
        "Keep one slope",
        "We gave {} one slope, though the levels predicted the outcome beyond a line.",
        of_types=True,
    ),
    "coded_instrument": Kind(
        coded_controls.replies,
        "Are the numbers codes for categories?",
        "Keep one slope",
        "We gave {} one slope, though the levels predicted the endogenous variable beyond a line.",
        of_types=True,
    ),
    "short_scale": Kind(
        short_scales.replies,
        "Which model should be used?",
        "Keep the linear model",
        "We kept the linear model for {}, though it has few values and candidates followed the "
        "bend in its mean.",
    ),
    "skewed_outcomes": Kind(
        remedies.logs_or_ranks,
        "What should be compared?",
        "Compare means",
        "We compared the means of {}, though they were skewed and of uneven spread.",
    ),
    "feedback": Kind(
        feedback.replies,
        "What should be tested?",
        "Keep their levels",
        "We tested the levels of {}, though they were persistent and moved by past outcomes.",
    ),
    "beyond_blocks": Kind(dependence.series_replies, independence=True),
    "effects_or_persistence": _WARNING,
    "many_controls": _CORRECTED,
    "doubtful_qvalues": _CORRECTED,
    "products_without_parents": _WARNING,
    "chosen_by_result": _WARNING,
    "row_dominates_outcome": Kind(remedies.without_row),
    "row_dominates_leader": Kind(remedies.without_row),
    "column_dominates": Kind(
        _always(Reply("Use inverse-s.e. weights", edits.options(weights="inverse_se")))
    ),
    UNLISTED: _WARNING,
    # The sample is not the one that was meant.
    "lost_rows": Kind(roles.lost_rows_replies, "What should be done about the gaps?"),
    **dict.fromkeys(("dropped_rows", "unmatched", "filled_gaps"), _WARNING),
    "likely_weight": Kind(remedies.as_weights),
    # The level is a little off, or power is lost.
    **dict.fromkeys(("few_clusters", "dominant_cluster", "enumerated", "small_arm"), _WARNING),
    "uneven_weights": _WARNING,
    "strong_main_effects": Kind(
        _always(Reply("Adjust for prognostic covariates", edits.options(adjust_main_effects=True)))
    ),
    "few_cases": _WARNING,
    "rare_dummies": Kind(remedies.with_minimum_count),
    # Only the estimates are touched.
    "reversed_reference": _WARNING,
    "fractional_counts": _WARNING,
    "fitting_family": Kind(remedies.in_family),
    "unstratified_hazard": Kind(remedies.as_strata),
}
# The names that `--as-is` and `as_is` take.
AS_IS = ("likely_missing_code", *(code for code, kind in TABLE.items() if kind.as_is))
INDEPENDENCE = tuple(code for code, kind in TABLE.items() if kind.independence)


def kind_of(note: Note) -> Kind:
    return TABLE.get(note.code, _WARNING)
