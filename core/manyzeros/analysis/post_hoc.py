"""Choices that were made after a result was seen, which every write-up must disclose.

A record is never erased. It is disclosed while its choice is in force, on the data that gave the
result, so a look at another setting and back loses nothing.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from manyzeros.design.families import FAMILIES
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.messages import Note, counted, listed
from manyzeros.preparation import steps
from manyzeros.specification.analysis import Analysis, ChoiceCode, PostHocChoice
from manyzeros.specification.edits import Edit

S = TypeVar("S")
_ON = ("",)  # the value of a switch
_MODELS = {str(name): family.phrase for name, family in FAMILIES.items()}
_TESTS = {str(name): entry.phrase for name, entry in METHOD_TABLE.items()}
_WEIGHTS = {"inverse_se": "inverse-s.e.", "flat": "flat", "standardised": "standardised flat"}
_RATES = {"any": "family-wise error rate", "share": "false discovery rate"}
_OWN_WORDS = steps.AsCategory | steps.DropRows | steps.Transform | steps.Interact | steps.Off


class Choice(NamedTuple):
    held: Callable[[Analysis], Iterable[object]]  # its values in an analysis
    phrase: Callable[[Sequence[str]], str]  # follows "We chose to"
    single: bool = False  # it always has exactly one value


def _steps(analysis: Analysis, kind: type[S]) -> list[S]:
    return [step for step in analysis.steps if isinstance(step, kind)]


def _names(form: str) -> Callable[[Sequence[str]], str]:
    return lambda names: form.format(listed(names, 30))


def _rows(analysis: Analysis) -> list[int]:
    chosen = (step for step in _steps(analysis, steps.DropRows) if not step.common_sample)
    return [row for step in chosen for row in step.rows]


def _transformed(analysis: Analysis) -> list[str]:
    """A square is disclosed as the control that it becomes."""
    chosen = (step for step in _steps(analysis, steps.Transform) if step.function != "square")
    return [name for step in chosen for name in step.columns.patterns]


def _excluded(analysis: Analysis) -> list[str]:
    replaced = set(_transformed(analysis))
    return [name for name in analysis.roles.candidates.exclude if name not in replaced]


def _missing_codes(analysis: Analysis) -> list[str]:
    readings = [file.reading for file in analysis.files]
    return [code for each in readings for code in (*each.missing, *dict(each.missing_in).values())]


_CHOICES: dict[ChoiceCode, Choice] = {
    "clusters": Choice(
        lambda a: filter(None, (a.roles.cluster, a.roles.crossed_clusters)), _names("cluster by {}")
    ),
    "blocks": Choice(
        lambda a: filter(None, [a.roles.block_length]),
        lambda length: f"cluster by blocks of {length[0]} rows",
    ),
    "time_series": Choice(
        lambda a: _ON * a.options.time_series, _names("treat the rows as a time series")
    ),
    "controls": Choice(lambda a: a.roles.controls, _names("control for {}")),
    "fixed_effects": Choice(lambda a: a.roles.fixed_effects, _names("compare within {}")),
    "sample_weight": Choice(
        lambda a: filter(None, [a.roles.sample_weight]), _names("weight the rows by {}")
    ),
    "excluded": Choice(_excluded, _names("leave {} untested")),
    "min_count": Choice(
        lambda a: filter(None, [a.roles.rules.min_count]),
        lambda count: f"test only dummies with a count of at least {count[0]}",
    ),
    "own_rows": Choice(
        lambda a: _ON * (a.roles.rules.own_rows is not False), _names("use available cases")
    ),
    "adaptive": Choice(
        lambda a: _ON * (a.options.statistic == "adaptive"), _names("use the adaptive statistic")
    ),
    "bends": Choice(lambda a: _ON * a.options.bend_controls, _names("use nonlinear controls")),
    "family": Choice(lambda a: [a.options.family], lambda name: f"use {_MODELS[name[0]]}", True),
    "weights": Choice(
        lambda a: [a.options.weights], lambda name: f"use {_WEIGHTS[name[0]]} weights", True
    ),
    "method": Choice(
        lambda a: [a.options.chosen_method or a.options.method],
        lambda name: f"lead with {_TESTS[name[0]]}",
        True,
    ),
    "flag_rule": Choice(
        lambda a: [a.options.flag_rule], lambda name: f"flag by the {_RATES[name[0]]}", True
    ),
    "groups": Choice(
        lambda a: (group.name for group in a.options.groups),
        lambda names: f"test {counted(len(names), 'group')} ({listed(names, 5)})",
    ),
    "row": Choice(_rows, lambda rows: f"exclude {steps.row_list([*map(int, rows)])}"),
    "categories": Choice(
        lambda a: (name for step in _steps(a, steps.AsCategory) for name in step.columns),
        _names("treat {} as categorical"),
    ),
    "skew": Choice(_transformed, _names("transform {}")),
    "missing": Choice(_missing_codes, _names("read {} as missing")),
    "step": Choice(
        lambda a: (step.describe() for step in a.steps if not isinstance(step, _OWN_WORDS)),
        lambda texts: " and ".join(text[0].lower() + text[1:] for text in texts),
    ),
}


def _held(code: ChoiceCode, analysis: Analysis) -> dict[str, None]:
    return dict.fromkeys(map(str, _CHOICES[code].held(analysis)))


def _on_this_data(analysis: Analysis) -> list[PostHocChoice]:
    digests = {file.sha256 for file in analysis.files}
    return [each for each in analysis.adopted if digests.issuperset(each.earlier_files)]


def recorded(edit: Edit, outcome: str, pvalue: float, at_floor: bool) -> Edit:
    """The edit, with a record of each choice that it makes after this result."""

    def recording(before: Analysis) -> Analysis:
        after, records = edit(before), []
        for code, choice in _CHOICES.items():
            earlier = [each for each in _on_this_data(before) if each.check == code]
            # A return to the setting of the first run is no new choice.
            known = {
                value for each in earlier for value in (*(each.columns or _ON), *each.replaced)
            }
            old = _held(code, before)
            if new := [
                value for value in _held(code, after) if not (value in old or value in known)
            ]:
                values, replaced = tuple(filter(None, new)), tuple(old) * choice.single
                records.append(PostHocChoice(code, values, outcome, pvalue, at_floor, replaced))
        return replace(after, adopted=(*after.adopted, *records))

    return recording


def on_other_data(before: Analysis, after: Analysis) -> Analysis:
    """Tie the records to the files that have been replaced, whose results they describe."""
    gone = sorted({file.sha256 for file in before.files} - {file.sha256 for file in after.files})
    current = _on_this_data(before)
    adopted = (
        replace(each, earlier_files=tuple(sorted({*each.earlier_files, *gone})))
        if each in current
        else each
        for each in after.adopted
    )
    return replace(after, adopted=tuple(adopted))


def in_force(analysis: Analysis) -> list[PostHocChoice]:
    """The records to disclose, each cut down to the part that still holds."""
    found = []
    for each in _on_this_data(analysis):
        held = _held(each.check, analysis)
        if values := [value for value in each.columns or _ON if value in held]:
            found.append(replace(each, columns=tuple(filter(None, values))))
    return found


def phrase(choice: PostHocChoice) -> str:
    return _CHOICES[choice.check].phrase(choice.columns)


def notes(analysis: Analysis) -> list[Note]:
    """A control that was chosen because it led a test biases the next one most, and so warns."""
    choices = in_force(analysis)
    found = [
        Note.remark("post_hoc_choice", f"You chose to {phrase(each)} after seeing a result.")
        for each in choices
        if each.check != "controls"
    ]
    if names := [name for each in choices if each.check == "controls" for name in each.columns]:
        text = (
            f"{listed(names)} became {'controls' if names[1:] else 'a control'} after an earlier "
            "test on the same data. The p-value does not allow for that choice, so treat it as "
            "exploratory, and report both tests."
        )
        found.append(Note.warning("chosen_by_result", text, names))
    return found
