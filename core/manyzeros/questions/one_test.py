"""Questions whose answer is a band or a set, which only one form of the test can give."""

from dataclasses import replace

from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.question import (
    ASKED_OUTCOME,
    Asked,
    Question,
)
from manyzeros.messages import quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.restrictions import SettingName
from manyzeros.specification.role_table import CONTROLS, FIXED_EFFECTS, Role


class OneTest(Question):
    """One outcome, in a linear model, under the small-sample max-t test."""

    offers_families = False
    has_checks = has_base_model = False
    suppressed_notes: tuple[str, ...] = ("fitting_family", "survival_time")
    refuses: tuple[SettingName, ...] = (
        *("family", "time_series", "crossed_clusters", "weights", "statistic", "flag_rule"),
        *("groups", "shape", "short_list", "null", "own_rows"),
    )

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        if found := super().obstacle(analysis, prepared):
            return found
        first, *others = analysis.roles.outcomes
        if others:
            keep = Reply(f"Keep {quoted(first)}", edits.roles(outcomes=(first,)), "Give only one")
            return Doubt.about_settings("This question takes one outcome at a time.", keep)
        if analysis.options.classes:
            return Doubt.about_settings(
                f"{quoted(first)} has three or more classes. Choose an outcome that is a number, "
                "or has two levels."
            )
        return self._shared_column(analysis)

    def _shared_column(self, analysis: Analysis) -> Doubt | None:
        labels: dict[str, str] = {}
        for each in self.roles:
            for name in analysis.roles.columns(each.role) if each.prompt else ():
                if labels.setdefault(name, each.label) != each.label:
                    return Doubt.about_settings(
                        f"{quoted(name)} is both the {labels[name].lower()} and the "
                        f"{each.label.lower()}. Choose another column for one of them."
                    )
        return None


def one_outcome(help: str) -> Asked:
    return replace(ASKED_OUTCOME, help=help, single=True)


def held_fixed_too(analysis: Analysis, own: Role) -> Doubt | None:
    (column,) = analysis.roles.columns(own)
    for role in (CONTROLS, FIXED_EFFECTS):
        if column in (names := analysis.roles.columns(role)):
            rest = edits.assign(role, [name for name in names if name != column])
            return Doubt.about_settings(
                f"{quoted(column)} is {own.phrase}, so it cannot be {role.phrase} too.",
                Reply(f"Keep it only as {own.phrase}", rest, f"Leave it out of {role.flag}"),
            )
    return None
