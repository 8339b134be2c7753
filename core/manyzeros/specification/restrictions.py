"""The settings that some questions do not take. One table serves the forms and the refusals."""

from typing import Literal, NamedTuple

from manyzeros.data.exclusions import CandidateRules
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis

SettingName = Literal[
    "family",
    "time_series",
    "crossed_clusters",
    "blocks",
    "strata",
    "weights",
    "statistic",
    "flag_rule",
    "groups",
    "shape",
    "short_list",
    "null",
    "intercept",
    "bend_controls",
    "products",
    "own_rows",
    "other_gap_choices",
    "candidate_rules",
]


class Restriction(NamedTuple):
    phrase: str  # follows "This question cannot be asked with"
    flags: str  # that ask for the setting
    removal: edits.Edit


def _without_own_rows(analysis: Analysis) -> Analysis:
    return edits.rules(own_rows=None)(analysis) if analysis.roles.rules.own_rows else analysis


def _with_own_rows(analysis: Analysis) -> Analysis:
    return edits.rules(fill_gaps=False, own_rows=analysis.roles.rules.own_rows or None)(analysis)


RESTRICTIONS: dict[SettingName, Restriction] = {
    "family": Restriction("another model than the linear one", "--family", edits.family("linear")),
    "time_series": Restriction("a time series", "--time-series and --time", edits.no_time_series()),
    "crossed_clusters": Restriction(
        "two-way clusters", "--crossed-clusters", edits.roles(crossed_clusters=None)
    ),
    "blocks": Restriction("blocks of rows", "--block-length", edits.roles(block_length=None)),
    "strata": Restriction("strata", "--strata", edits.roles(strata=())),
    "weights": Restriction("flat weights", "--weights", edits.options(weights="inverse_se")),
    "statistic": Restriction("another statistic", "--statistic", edits.options(statistic="max")),
    "flag_rule": Restriction("a false discovery rate", "--flag", edits.options(flag_rule="any")),
    "groups": Restriction("groups", "--group and --groups", edits.options(groups=())),
    "shape": Restriction("curved candidates", "--shape", edits.options(shape="linear")),
    "short_list": Restriction("a short list", "--short-list", edits.options(max_steps=0)),
    "null": Restriction("a null value for the candidates", "--null", edits.options(null=0.0)),
    "intercept": Restriction("no intercept", "--no-intercept", edits.options(intercept=True)),
    "bend_controls": Restriction(
        "nonlinear controls", "--bend-controls", edits.options(bend_controls=False)
    ),
    "products": Restriction("products", "--products", edits.roles(products=False)),
    "own_rows": Restriction("available cases", "--own-rows", _without_own_rows),
    "other_gap_choices": Restriction(
        "filled gaps or complete rows", "--fill-gaps and --complete-rows", _with_own_rows
    ),
    "candidate_rules": Restriction(
        "rules for candidates", "--min-count", edits.roles(rules=CandidateRules())
    ),
}
