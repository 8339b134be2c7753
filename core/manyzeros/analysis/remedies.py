"""What one click does about a diagnostic."""

from dataclasses import dataclass
from math import ceil, log10

from manyzeros.analysis import edits
from manyzeros.analysis.outdated import OUTDATED, updated
from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.steps import DropRows
from manyzeros.inference.diagnostics import Finding
from manyzeros.inference.methods import CORRECTED, HILL, METHOD_TABLE
from manyzeros.limits import MAX_RESAMPLES
from manyzeros.messages import Note


@dataclass(frozen=True)
class Remedy:
    label: str
    edit: edits.Edit


@dataclass(frozen=True)
class Concern:
    note: Note
    remedy: Remedy | None = None


def concerns(answer: Answer) -> list[Concern]:
    """Every warning that belongs beside the verdict, with its remedy if one click can give it."""
    found = [Concern(note, _for_note(note)) for note in answer.notes if note.urgent]
    return found + [Concern(each.note, _for_finding(answer, each)) for each in answer.findings]


def other_view(analysis: Analysis) -> Remedy | None:
    """From the corrected test to Hill's, or from any other to the corrected one."""
    other = HILL if analysis.options.method == CORRECTED else CORRECTED
    if other not in analysis.methods:
        return None
    return Remedy(f"Show {METHOD_TABLE[other].phrase}", edits.options(chosen_method=other))


def more_draws(analysis: Analysis) -> Remedy | None:
    """A round number with room to spare, if there are too few to reject."""
    draws = min(10 ** ceil(log10(2 * (analysis.fewest_draws + 1))) - 1, MAX_RESAMPLES)
    if not analysis.options.n_resamples < analysis.fewest_draws <= draws:
        return None
    return Remedy(f"Use {draws:,} draws", edits.options(n_resamples=draws))


def _for_note(note: Note) -> Remedy | None:
    if note.code == OUTDATED:
        return Remedy("Update the analysis", updated)
    if note.code == "code_as_slope":
        return Remedy(
            "Make it a fixed effect",
            lambda now: edits.fixed_effects(
                tuple(dict.fromkeys((*now.roles.fixed_effects, *note.columns)))
            )(now),
        )
    return None


def _for_finding(answer: Answer, finding: Finding) -> Remedy | None:
    """None where the remedy would leave no candidate."""
    design, value = answer.design, finding.value
    match finding.remedy:
        case "drop_row":
            return Remedy(f"Rerun without row {value}", edits.add_step(DropRows((int(value),))))
        case "inverse_se":
            return Remedy("Use inverse-s.e. weights", edits.options(weights="inverse_se"))
        case "min_count" if (design.covariates.rarities >= value).any():
            return Remedy(f"Require a count of {value}", edits.rules(min_count=value))
        case "exclude":
            sources = design.source_columns[design.covariates.names.isin(value)].unique()
            if not design.source_columns.isin(sources).all():
                return Remedy("Leave out and rerun", edits.exclude(sources.tolist()))
        case "corrected":
            return Remedy("Use the corrected method", edits.options(chosen_method=CORRECTED))
        case "blocks":
            return Remedy(f"Use blocks of {value} rows", edits.roles(block_length=value))
    return None
