"""What one click does about a diagnostic."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log10

from manyzeros.analysis import edits, hand_built_leads, timing
from manyzeros.analysis.column_remedies import column_remedy, confirmation
from manyzeros.analysis.edits import Remedy
from manyzeros.analysis.running import Answer
from manyzeros.analysis.skew import SKEWED_AND_UNEVEN, skew_remedy
from manyzeros.analysis.sources import LIKELY_CODE
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.spells import LIKELY_ENTRY, SPELLS_OF_SUBJECTS, UNUSED_EVENT
from manyzeros.analysis.step_edits import read_as_missing
from manyzeros.analysis.triage import gravity, is_chatter, ranked_warnings
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import DropRows
from manyzeros.data.role_table import (
    CROSSED_CLUSTERS,
    ENDOGENOUS,
    ENTRY,
    EVENT,
    EXPOSURE,
    FIXED_EFFECTS,
    SAMPLE_WEIGHT,
    TREATMENT,
)
from manyzeros.design.build import Design
from manyzeros.design.families import COX, FAMILIES, Family
from manyzeros.design.options import Feature, clash
from manyzeros.inference.diagnostics import Finding, suggestions
from manyzeros.inference.diagnostics.serial import overlapping_sum
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE, Method
from manyzeros.limits import MAX_RESAMPLES
from manyzeros.messages import Note, quoted


@dataclass(frozen=True)
class Concern:
    note: Note
    remedy: Remedy | None = None
    confirmation: Remedy | None = None  # of a guess that only the user can judge


_WITHOUT: dict[Feature, Remedy] = {
    "event": Remedy("Remove the event column", edits.assign(EVENT, ())),
    "entry": Remedy("Remove the entry time", edits.assign(ENTRY, ())),
    "exposure": Remedy("Remove the exposure", edits.assign(EXPOSURE, ())),
    "main_effects": Remedy("Leave the main effects in", edits.options(adjust_main_effects=False)),
    "crossed_clusters": Remedy(
        "Remove the second cluster column", edits.assign(CROSSED_CLUSTERS, ())
    ),
    "treatment": Remedy(
        "Remove the treatment",
        edits.together(edits.assign(TREATMENT, ()), edits.options(question=None)),
    ),
    "sample_weight": Remedy("Remove the sampling weights", edits.assign(SAMPLE_WEIGHT, ())),
    "fixed_effects": Remedy("Remove the fixed effects", edits.assign(FIXED_EFFECTS, ())),
    "time_series": Remedy("Stop treating the rows as a time series", edits.no_time_series()),
    "clusters": Remedy("Remove the clusters", edits.no_clusters()),
    "null": Remedy("Set the null value to zero", edits.options(null=0.0)),
    "own_rows": Remedy("Drop incomplete rows instead", edits.gaps()),
    "classes": Remedy(
        "Choose another outcome",
        edits.together(edits.roles(outcomes=()), edits.options(classes=False)),
    ),
    "arms": Remedy(
        "Remove the treatment",
        edits.together(edits.assign(TREATMENT, ()), edits.options(arms=False)),
    ),
    "endogenous": Remedy("Remove the endogenous variable", edits.assign(ENDOGENOUS, ())),
    "outcomes": Remedy(
        "Ask another question",
        edits.together(edits.roles(outcomes=()), edits.options(question=None)),
    ),
    "curves": Remedy("Test straight lines", edits.options(shape="linear")),
}


def without_either(analysis: Analysis) -> list[Remedy]:
    """If two settings do not combine, the removal of each."""
    if (pair := clash(analysis.features)) is None:
        return []
    first, second = pair
    if first in _WITHOUT:
        return [_WITHOUT[first], _WITHOUT[second]]
    able = next(family for family in FAMILIES.values() if second in family.consumes)
    return [_use(able), _WITHOUT[second]]


def _use(family: Family, *further: edits.Edit) -> Remedy:
    return Remedy(f"Use {family.phrase}", edits.together(edits.family(family.name), *further))


def concerns(answer: Answer) -> list[Concern]:
    """What belongs beside the verdict, gravest first, each with any remedy."""
    found = [
        _concern(note, answer.prepared, answer.design, _for_codes(note, answer))
        for note in answer.notes
    ]
    urgent = [finding for finding in answer.findings if finding.note.urgent]
    found += [
        Concern(each.note, skew_remedy(each.note, answer))
        if each.note.code == SKEWED_AND_UNEVEN
        else each
        for each in _of_findings(urgent, answer.prepared, answer.design)
    ]
    without = ranked_warnings(each.note for each in found if each.remedy is None)
    found = [each for each in found if each.remedy is not None]
    found += [Concern(note) for note in without if not is_chatter(note)]
    return sorted(found, key=lambda each: gravity(each.note))


def design_concerns(prepared: Prepared, design: Design) -> list[Concern]:
    """What can be said before the test is run."""
    findings = suggestions(design)
    known = any(note.code == timing.OVERLAPPING_SUM for note in design.observations)
    if design.features.time_series and not known and (overlap := overlapping_sum(design)):
        findings.append(overlap)
    found = _of_findings(findings, prepared, design)
    return found + [_concern(note, prepared, design) for note in design.observations]


def _concern(
    note: Note, prepared: Prepared, design: Design, other: Remedy | None = None
) -> Concern:
    offer = column_remedy(note, prepared, design)
    return Concern(
        note, offer or _for_note(note, prepared) or other, confirmation(note, prepared, design)
    )


def _of_findings(findings: Sequence[Finding], prepared: Prepared, design: Design) -> list[Concern]:
    return [Concern(each.note, _for_finding(each, prepared, design)) for each in findings]


def lead_with(method: Method) -> Remedy:
    return Remedy(f"Switch to {METHOD_TABLE[method].phrase}", edits.options(chosen_method=method))


def more_draws(analysis: Analysis) -> Remedy | None:
    """A round number with room to spare, if there are too few to reject."""
    draws = min(10 ** ceil(log10(2 * (analysis.fewest_draws + 1))) - 1, MAX_RESAMPLES)
    if not analysis.options.n_resamples < analysis.fewest_draws <= draws:
        return None
    return Remedy(f"Use {draws:,} draws", edits.options(n_resamples=draws))


def _for_note(note: Note, prepared: Prepared) -> Remedy | None:
    if note.code == "code_as_slope":
        return Remedy("Make it a fixed effect", edits.add(FIXED_EFFECTS, note.columns))
    if note.code == "unstratified_hazard":
        return Remedy("Stratify the baseline hazard", edits.add(FIXED_EFFECTS, note.columns))
    if note.code == hand_built_leads.CODE:
        return hand_built_leads.remedy(note, prepared)
    if note.code == "clusters_split_units":
        return Remedy("Cluster by the unit", edits.roles(cluster=None))
    if note.code == "doubtful_qvalues":
        return lead_with(CORRECTED)
    if note.code in timing.DOUBTS:
        return timing.remedy(note, prepared)
    if note.code == UNUSED_EVENT:
        return _use(COX, edits.assign(EVENT, note.columns))
    if note.code == LIKELY_ENTRY:
        entry, *subject = map(quoted, note.columns)
        also = "".join(f", and cluster by {name}" for name in subject)
        return Remedy(f"Use {entry} as the entry time{also}", _spells(*note.columns))
    if note.code == SPELLS_OF_SUBJECTS:
        return Remedy(f"Cluster by {quoted(note.columns[1])}", _spells(*note.columns))
    return None


def _spells(entry: str, subject: str | None = None) -> edits.Edit:
    edit = edits.assign(ENTRY, [entry])
    return edit if subject is None else edits.together(edit, edits.clustered_rows(subject))


def _for_codes(note: Note, answer: Answer) -> Remedy | None:
    for file, reading in answer.run.loaded.readings.items():
        codes = [pair for pair in reading.likely_codes if pair[0] in note.columns]
        if note.code == LIKELY_CODE and codes:
            number = answer.analysis.files.index(file)
            return Remedy("Read them as missing", read_as_missing(number, codes))
    return None


def _for_finding(finding: Finding, prepared: Prepared, design: Design) -> Remedy | None:
    """None where one click cannot do it. Whether it then runs is for `obstacle` to try."""
    value, sources = finding.value, design.source_columns
    match finding.remedy:
        case "drop_row":
            return Remedy(f"Rerun without row {value}", edits.add_step(DropRows((int(value),))))
        case "inverse_se":
            return Remedy("Use inverse-s.e. weights", edits.options(weights="inverse_se"))
        case "min_count":
            return Remedy(f"Require a count of {value}", edits.rules(min_count=value))
        case "exclude":
            names = sources[design.covariates.names.isin(value)].unique().tolist()
            if all(name in prepared.data for name in names):
                return Remedy("Leave out and rerun", edits.exclude(names))
        case "corrected":
            return lead_with(CORRECTED)
        case "blocks":
            return Remedy(f"Use blocks of {value} rows", edits.roles(block_length=value))
        case "cluster":
            return Remedy(f"Cluster by {quoted(value)}", edits.clustered_rows(value))
        case "time_series":
            ordering = likely_ordering(prepared)
            if ordering.unit is None:
                return Remedy("Treat as a time series", edits.time_series_rows(ordering.time))
            return Remedy(
                f"Cluster by {quoted(ordering.unit)}", edits.clustered_rows(ordering.unit)
            )
        case "survival":
            return _use(COX, edits.assign(EVENT, [value]))
        case "sample_weight":
            return Remedy("Use as sampling weights", edits.assign(SAMPLE_WEIGHT, [value]))
        case "family":
            return _use(FAMILIES[value])
        case "main_effects":
            return Remedy("Take out strong main effects", edits.options(adjust_main_effects=True))
    return None
