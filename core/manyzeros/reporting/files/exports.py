"""Every file that a result can be taken away as. Each is built only when it is asked for."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeAlias
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from manyzeros.analysis.contrasts import contrasts, has_levels
from manyzeros.analysis.effects import leading_rows
from manyzeros.analysis.questions import question_of
from manyzeros.analysis.running import Answer
from manyzeros.analysis.shapes import level_effects
from manyzeros.analysis.side_by_side import Column, differing_rows, numbered_warnings
from manyzeros.analysis.sources import Contents
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.analysis.study import base_table, has_base_model, subgroup_effects
from manyzeros.analysis.triage import ranked_warnings
from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.messages import Note, counted, quoted, shortened
from manyzeros.reporting.charts.figures import TEST_FIGURES, figure, figure_names, possible_figures
from manyzeros.reporting.files.latex import latex_text, stacked_latex, to_latex
from manyzeros.reporting.files.report import html_report
from manyzeros.reporting.files.script import reproduction_script
from manyzeros.reporting.files.tables import to_csv, to_xlsx
from manyzeros.reporting.files.tailored import table_files
from manyzeros.reporting.text import checks, short_list, study, tabulation
from manyzeros.reporting.text.captions import (
    balance_caveat,
    details,
    figure_caption,
    rows_text,
    table_caveat,
)
from manyzeros.reporting.text.conclusion import (
    detail,
    finding,
    headline,
    stated_p,
    whose,
    whose_flags,
)
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.model import model_line, names_text
from manyzeros.reporting.text.questions import tailored
from manyzeros.reporting.text.specifications import side_by_side_key, specifications_table

REPORT, SAVED_ANALYSIS = "report.html", "analysis.json"
_LATEX_ROWS, _TRIAL_ROWS = 25, 40
_SHEET_ROWS = 100_000  # a million would take minutes and gigabytes


@dataclass(frozen=True, eq=False)
class Subject:
    """What is exported."""

    answer: Answer
    candidate: str | None = None  # the one in the added-variable plot
    columns: Sequence[Column] = ()  # every specification, this one included, if there are several
    data: Contents = field(default_factory=dict)  # to go inside the saved analysis

    def saved(self) -> Saved:
        kept = [column.specification for column in self.columns]
        saved = Saved(kept or [self.answer.specification()])
        wanted = {file.sha256 for file in saved.files if file.example is None}
        data = {key: content for key, content in self.data.items() if key in wanted}
        names = [each.name for each in saved.specifications]
        own = self.answer.run.name
        return Saved(saved.specifications, data, names.index(own) if own in names else -1)


Builder: TypeAlias = Callable[[Subject], bytes]


def builders(analysis: Analysis, n_specifications: int) -> dict[str, Builder]:
    """By file name. All that a run may give are known before it, so that paths can be checked."""
    tested = question_of(analysis).tested
    files: dict[str, Builder] = {
        REPORT: lambda subject: html_report(subject.answer, subject.columns).encode(),
        "methods.txt": lambda subject: write_up(subject.answer).text.encode(),
        "references.bib": lambda subject: write_up(subject.answer).bibtex.encode(),
        f"{tested}s.csv": _csv,
        f"{tested}s.xlsx": _workbook,
        f"{tested}s.tex": lambda subject: _latex(subject.answer),
        "base-model.csv": lambda subject: _base_csv(subject.answer),
        "base-model.tex": lambda subject: _base_latex(subject.answer),
        SAVED_ANALYSIS: lambda subject: to_json(subject.saved()).encode(),
        "reproduce.py": lambda subject: reproduction_script(subject.saved()).encode(),
    }
    if own := tailored(analysis):
        files = {name: files[name] for name in files if not name.startswith(("candidates", "base"))}
        for name, build in table_files(own).items():
            files[name] = partial(_own_table, build, name.endswith(".tex"))
        files["tables.xlsx"] = _workbook
    if "subgroups" in possible_figures(analysis):
        files["subgroups.csv"] = lambda subject: to_csv(subgroup_effects(subject.answer))
    if "balance" in possible_figures(analysis):
        files["balance.tex"] = lambda subject: _balance_latex(subject.answer)
    if "levels" in possible_figures(analysis):
        files["levels.csv"] = lambda subject: to_csv(level_effects(subject.answer))
    if analysis.options.max_steps:
        files["short-list.csv"] = lambda each: to_csv(short_list.path_table(each.answer, None))
        files["short-list.tex"] = lambda subject: _short_list_latex(subject.answer)
        files["final-model.csv"] = lambda subject: to_csv(short_list.final_table(subject.answer))
    if "contrasts" in possible_figures(analysis):
        files["contrasts.csv"] = lambda each: to_csv(_contrasts(each.answer))
    if len(analysis.roles.outcomes) > 1:
        files["outcomes.csv"] = lambda subject: to_csv(subject.answer.run.outcomes_table())
    if analysis.options.groups:
        files["groups.csv"] = lambda subject: to_csv(tabulation.exported_groups(subject.answer))
    if n_specifications > 1:
        files["specifications.tex"] = lambda subject: _specifications_latex(subject.columns)
        files["specifications.xlsx"] = lambda subject: to_xlsx(_specification_sheets(subject))
    for stem, (name, method) in _figures(analysis, possible_figures(analysis)).items():
        files[f"{stem}.png"] = partial(_figure, name, method, "png")
        files[f"{stem}.svg"] = partial(_figure, name, method, "svg")
    return files | {"captions.txt": _captions}


def _figures(analysis: Analysis, names: Iterable[str]) -> dict[str, tuple[str, Method]]:
    """By file stem. The corrected test's are there too, since it may contradict the chosen one."""
    chosen = analysis.options.method
    figures = {f"figure-{name}": (name, chosen) for name in names}
    if chosen != CORRECTED:
        figures |= {f"figure-{name}-{CORRECTED}": (name, CORRECTED) for name in TEST_FIGURES}
    return figures


def exports(subject: Subject) -> dict[str, Callable[[], bytes]]:
    """Without those that have nothing to say about this result."""
    answer = subject.answer
    idle = {*possible_figures(answer.analysis)} - {*figure_names(answer)}
    idle |= set() if has_base_model(answer) else {"base-model"}
    idle |= set() if short_list.has_final_model(answer) else {"final-model"}
    return {
        name: partial(build, subject)
        for name, build in builders(answer.analysis, len(subject.columns)).items()
        if name.removeprefix("figure-").partition(".")[0] not in idle
    }


def zipped(files: Mapping[str, Callable[[], bytes]]) -> bytes:
    output = io.BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for name, build in files.items():
            archive.writestr(name, build())
    return output.getvalue()


def _figure(
    name: str, method: Method, file_format: Literal["png", "svg"], subject: Subject
) -> bytes:
    from manyzeros.reporting.charts.static import image  # Matplotlib is slow to import

    return image(figure(subject.answer.under(method), name, subject.candidate), file_format)


def _captions(subject: Subject) -> bytes:
    answer = subject.answer
    captions = [
        f"{stem}: {figure_caption(answer.under(method), name)}\n"
        for stem, (name, method) in _figures(answer.analysis, figure_names(answer)).items()
    ]
    return "\n".join([f"{headline(answer)}\n", *captions]).encode()


def _own_table(build: Callable[[Answer], bytes], latex: bool, subject: Subject) -> bytes:
    warnings = _as_comments(ranked_warnings(subject.answer.notes)) if latex else ""
    return warnings.encode() + build(subject.answer)


def _csv(subject: Subject) -> bytes:
    return to_csv(tabulation.exported_table(subject.answer, subject.answer.ranking))


def _contrasts(answer: Answer) -> pd.DataFrame:
    return contrasts(answer, answer.ranking.index[: _SHEET_ROWS // len(answer.design.pieces)])


def _latex(answer: Answer) -> bytes:
    warnings = _as_comments(ranked_warnings(answer.notes))
    if answer.design.features.reversed:
        return (warnings + _trial_latex(answer)).encode()
    return (warnings + "\n".join(map(_latex_leaders, answer.views))).encode()


def _trial_latex(answer: Answer) -> str:
    rows, count = leading_rows(answer, _TRIAL_ROWS), answer.shown.n_candidates
    which, roles = counted(count, "outcome"), answer.analysis.roles
    which = f"the {len(rows)} leaders of {which}" if len(rows) < count else which
    footer = (
        *_overall_lines(answer),
        f"Controls: {names_text((*roles.controls, *roles.fixed_effects), 30) or 'none'}.",
        table_caveat(answer, rows.index),
    )
    table = tabulation.brief_table(answer, rows).drop(columns="label", errors="ignore")
    caption = f"The effect of {quoted(answer.outcome)} on {which}"
    return to_latex(table, caption, footer, tabulation.candidate_headings(answer), narrow=True)


def _base_csv(answer: Answer) -> bytes:
    table = base_table(answer)
    return to_csv(table.assign(ties="Efron") if answer.analysis.family.censored else table)


def _base_latex(answer: Answer) -> bytes:
    caption = f"The base model of {quoted(answer.outcome)}"
    table, headings = study.brief_base_table(answer), study.base_headings(answer)
    return to_latex(table, caption, [study.base_caption(answer)], headings).encode()


def _balance_latex(answer: Answer) -> bytes:
    table = tabulation.balance_table(answer, _LATEX_ROWS).drop(columns="label", errors="ignore")
    footer = [balance_caveat(answer, len(table)), *_overall_lines(answer)]
    caption = f"Balance between the arms of {quoted(answer.outcome)}"
    return to_latex(table, caption, footer, tabulation.candidate_headings(answer)).encode()


def _short_list_latex(answer: Answer) -> bytes:
    caption = f"Forward selection for {quoted(answer.outcome)}"
    footer = short_list.summary(answer), short_list.path_caption(answer)
    tables = [to_latex(short_list.path_table(answer, 2), caption, footer, short_list.PATH_HEADINGS)]
    if short_list.has_final_model(answer):
        caption, note = (
            f"The final model of {quoted(answer.outcome)}",
            short_list.final_caption(answer),
        )
        tables.append(
            to_latex(short_list.final_table(answer), caption, [note], study.base_headings(answer))
        )
    return "\n".join(tables).encode()


def _overall_lines(answer: Answer) -> list[str]:
    verdict = answer.verdict
    pvalues = [f"{stated_p(each)} by {whose(each)}" for each in verdict.decisions.values()]
    across = f", allowing for {verdict.n_outcomes} outcomes" if verdict.n_outcomes > 1 else ""
    return [
        finding(answer) + ".",
        f"Overall {'; '.join(pvalues)}{across}. n = {rows_text(answer)}.",
        *_selection_caveat(answer.analysis),
        *checks.overturning_lines(answer),
    ]


def _latex_leaders(answer: Answer) -> str:
    roles, result = answer.analysis.roles, answer.shown
    table = tabulation.brief_table(answer, answer.ranking.head(_LATEX_ROWS))
    opening = "The" if answer.method is None else "For comparison: the"
    caption = (
        f"{opening} leading candidates for {quoted(answer.outcome)}, of "
        f"{counted(result.n_candidates, 'candidate')}, under {whose_flags(answer.decision)}"
    )
    footer = (
        *_overall_lines(answer),
        f"Controls: {names_text(roles.controls, 30) or 'none'}.",
        model_line(answer.analysis, answer.outcome, answer.design),
        table_caveat(answer, table.index),
    )
    table = table.drop(columns="label", errors="ignore")
    return to_latex(table, caption, footer, tabulation.candidate_headings(answer))


def _selection_caveat(analysis: Analysis, place: str = "") -> list[str]:
    adoptions = [place + sentence for sentence in checks.adoptions(analysis)]
    if not (names := analysis.roles.chosen_by_result):
        return adoptions
    return [
        *adoptions,
        f"{place}Controlling for {names_text(names, 30)} was decided after an earlier test on the "
        "same data, and the p-values do not allow for that choice.",
    ]


def _as_comments(warnings: Iterable[Note]) -> str:
    """Warnings advise the author, so they head the source and stay out of the printed table."""
    return "".join(f"% Warning: {latex_text(shortened(note.text))}\n" for note in warnings)


def _side_by_side_notes(columns: Sequence[Column]) -> list[str]:
    rows = differing_rows(columns)
    notes = [side_by_side_key(columns), *([rows.text] if rows else [])]
    for number, column in enumerate(columns, 1):
        notes += _selection_caveat(column.analysis, f"({number}) ")
    return notes


def _specifications_latex(columns: Sequence[Column]) -> bytes:
    table, caption = specifications_table(columns), "Specifications side by side"
    latex = stacked_latex(table, caption, _side_by_side_notes(columns))
    return (_as_comments(numbered_warnings(columns)) + latex).encode()


def _specification_sheets(subject: Subject) -> dict[str, pd.DataFrame]:
    if len(subject.columns) < 2:
        return {}
    lines = [*_side_by_side_notes(subject.columns), *map(str, numbered_warnings(subject.columns))]
    notes = pd.DataFrame(index=pd.Index(lines, name="note"))
    return {
        "Specifications": specifications_table(subject.columns).rename_axis("item"),
        "Their key": notes,
    }


def _workbook(subject: Subject) -> bytes:
    answer = subject.answer
    title = answer.question.worded("Candidates")
    if answer.shown.n_candidates > _SHEET_ROWS:
        title = f"Strongest {_SHEET_ROWS:,}; all in CSV"
    if own := tailored(answer.analysis):
        sheets = {each.title: each.exported for each in own.tables(answer).values()}
    else:
        sheets = {title: tabulation.exported_table(answer, answer.ranking.head(_SHEET_ROWS))}
    if answer.verdict.n_outcomes > 1:
        sheets["Outcomes"] = answer.run.outcomes_table()
    if answer.shown.n_groups:
        sheets["Groups"] = tabulation.exported_groups(answer)
    if has_levels(answer):
        sheets["Contrasts"] = _contrasts(answer)
    if answer.selection is not None:
        sheets["Short list"] = short_list.path_table(answer, None)
        if short_list.has_final_model(answer):
            sheets["Final model"] = short_list.final_table(answer)
    if has_base_model(answer):
        sheets["Base model"] = base_table(answer)
    if "subgroups" in figure_names(answer):
        sheets["Subgroups"] = subgroup_effects(answer)
    notes = {f"Note {number}": str(note) for number, note in enumerate(answer.notes, 1)}
    verdict = {"Verdict": f"{headline(answer)} {detail(answer)}"}
    verdict |= {"Average effect": effect} if (effect := study.average_effect(answer)) else {}
    if answer.selection is not None:
        verdict["Short list"] = f"{short_list.summary(answer)} {short_list.path_caption(answer)}"
        if short_list.has_final_model(answer):
            verdict["Final model"] = short_list.final_caption(answer)
    verdict |= {f"Check {number}": line for number, line in enumerate(checks.lines(answer), 1)}
    facts = pd.Series(verdict | details(answer) | notes, name="value").rename_axis("item")
    return to_xlsx(sheets | _specification_sheets(subject) | {"Details": facts.to_frame()})
