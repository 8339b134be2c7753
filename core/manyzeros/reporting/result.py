"""A result as one list of blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version

from manyzeros.analysis.doubts.triage import MOST_OPEN, is_chatter, ranked_warnings
from manyzeros.analysis.project.side_by_side import Column, numbered_warnings
from manyzeros.analysis.running import Answer
from manyzeros.messages import counted, listed, quoted, shortened
from manyzeros.reading.table import ReadOptions
from manyzeros.reporting import confirmation, tables
from manyzeros.reporting.blocks import Block, Bullets, Facts, Figure, Heading, Table, Text, labelled
from manyzeros.reporting.charts.figures import (
    CLOSER_LOOKS,
    closer_looks,
    figure,
    figure_names,
    verdict_figures,
)
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions, checks, conclusion, short_list, study
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.results import results_paragraph

PRINTED_ROWS = 20


def findings(
    answer: Answer, columns: Sequence[Column] = (), most: int = PRINTED_ROWS
) -> list[Block]:
    """`columns` are any specifications side by side, and `most` about the rows of a table."""
    blocks = [*verdict(answer), *_warnings(answer), *tables.outcomes(answer), *_checks(answer)]
    if compared := tables.side_by_side(answer, columns):
        blocks += [*compared, *(Text(n.text, "warning") for n in numbered_warnings(columns))]
    if answer.selection is not None:
        blocks += [Heading(short_list.TITLE), Text(short_list.summary(answer), label="Short list")]
        blocks += [Text(note.text) for note in short_list.notes(answer)]
    if (second := answer.confirmation) is not None:
        blocks += [
            Heading(confirmation.TITLE),
            Text(confirmation.paragraph(answer), label="Confirmation"),
        ]
        blocks += [
            Text(f"In the second sample: {shortened(note.text)}", "warning")
            for note in ranked_warnings(second.remarks)
        ]
        blocks.append(confirmation.table(answer))
    blocks += [*tables.selection(answer), *tables.of_the_study(answer, most)]
    for view in answer.views:
        names = figure_names(answer) if view is answer else verdict_figures(answer.analysis)
        blocks += [*figures(view, names), *tables.leaders(view, most), *tables.groups(view, most)]
    return labelled(answer, blocks)


def report(answer: Answer, columns: Sequence[Column] = ()) -> list[Block]:
    """In a paper's order, with numbered tables and figures."""
    found, methods = findings(answer, columns), write_up(answer)
    tabled = [block for block in found if isinstance(block, Table) and block.rows is not None]
    main = f"{answer.question.tested}s"
    exhibits = [
        *labelled(answer, [tables.sample(answer)]),
        *sorted(tabled, key=lambda table: table.name != main),
    ]
    plots = [
        block for block in found if isinstance(block, Figure) and _is_worth_printing(answer, block)
    ]
    return [
        Text(report_of(answer.analysis).title, "note"),
        *(block for block in found if not isinstance(block, Table | Figure)),
        Heading("Methods"),
        Text(methods.paragraph),
        Heading("Results"),
        Text(results_paragraph(answer)),
        *(
            replace(table, title=f"Table {number}. {table.title}")
            for number, table in enumerate(exhibits, 1)
            if isinstance(table, Table)
        ),
        *(
            plot._replace(caption=f"Figure {number}. {plot.caption}")
            for number, plot in enumerate(plots, 1)
        ),
        Heading("References"),
        Bullets(methods.references),
        Heading("Appendix: data and variables"),
        Bullets(methods.appendix),
        *supplement(answer),
    ]


def _is_worth_printing(answer: Answer, plot: Figure) -> bool:
    return plot.name not in CLOSER_LOOKS or plot.name in closer_looks(
        answer, answer.decision.leader
    )


def verdict(answer: Answer) -> list[Block]:
    effect, others = study.average_effect(answer), answer.verdict.others
    return [
        Text(conclusion.headline(answer), "headline", "Verdict"),
        Text(conclusion.detail(answer), label="Verdict"),
        *[Text(effect, label="Average effect")] * bool(effect),
        *(Text(conclusion.other_test(answer, each), label="Other tests") for each in others),
        Text(captions.test_line(answer), "note"),
        *(Text(checks.notice(answer, each)) for each in answer.checks.overturning),
    ]


def figures(answer: Answer, names: Iterable[str]) -> list[Figure]:
    return [figure(answer, name) for name in names]


def table_notes(answer: Answer) -> list[str]:
    """What a table needs under it to stand alone in a paper."""
    analysis, report, n_outcomes = (
        answer.analysis,
        report_of(answer.analysis),
        answer.verdict.n_outcomes,
    )
    tests = answer.verdict.decisions.values()
    pvalues = [f"{conclusion.stated_p(each)} by {conclusion.whose(each)}" for each in tests]
    across = f", allowing for {n_outcomes} outcomes" * (n_outcomes > 1)
    controls = (*analysis.roles.controls, *answer.design.facts.main_effects)
    notes = [
        f"{conclusion.finding(answer)}. {report.reading(answer)}".strip(),
        f"Overall {'; '.join(pvalues)}{across}. n = {captions.rows_text(answer)}.",
        *checks.post_hoc_choices(analysis),
        *checks.overturning_lines(answer),
        *[f"Controls: {listed(controls, 30)}."] * bool(controls),
        report.model_line(analysis, answer.design),
    ]
    return list(map(answer.label.in_text, notes))


def supplement(answer: Answer) -> list[Block]:
    """The settings, every note, and where the data came from."""
    warnings = [note.text for note in answer.notes if note.urgent]
    notes = [note.text for note in answer.notes if not note.urgent]
    none = "None was raised."
    if any(note.severity == "answered" for note in answer.notes):
        none = "None is open. Those that were answered before the run are among the notes."
    return [
        Heading("Result and settings"),
        Facts(captions.details(answer)),
        Heading("Diagnostics"),
        Bullets(warnings, "Warning") if warnings else Text(none),
        Heading("Notes, and everything left out"),
        Bullets(notes, "Note") if notes else Text("There are no further notes."),
        Heading("Data and software"),
        Facts(_provenance(answer)),
    ]


def _warnings(answer: Answer) -> list[Block]:
    ranked = ranked_warnings(answer.notes)
    gravest = [note for note in ranked if not is_chatter(note)][:MOST_OPEN]
    texts = [shortened(str(note)) for note in gravest]
    if unshown := len(ranked) - len(gravest):
        texts.append(f"{counted(unshown, 'more warning')} under Diagnostics.")
    return [Text(text, "warning") for text in texts]


def _checks(answer: Answer) -> list[Block]:
    if not answer.checks.asked:
        return []
    if reason := report_of(answer.analysis).unchecked:
        return [Text(reason, "note")]
    lines, rule = checks.lines(answer), checks.rule(answer)
    return [Heading(checks.TITLE), Bullets(lines, "Check"), Text(rule, "note")]


def _provenance(answer: Answer) -> dict[str, str]:
    facts, defaults = {}, asdict(ReadOptions())
    second = answer.analysis.second_sample if answer.confirmation else None
    for number, file in enumerate((*answer.analysis.files, *(second.files if second else ())), 1):
        facts[f"File {number}"] = f"{quoted(file.name)}, SHA-256 {file.sha256}"
        changed = [f"{k} = {v!r}" for k, v in asdict(file.reading).items() if v != defaults[k]]
        if changed:
            facts[f"File {number} read with"] = ", ".join(changed)
    return facts | {"Software": f"manyzeros {version('manyzeros')}, NumPy {version('numpy')}"}
