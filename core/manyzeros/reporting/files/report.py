"""A report in one HTML file that opens offline and prints."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from html import escape
from importlib.metadata import version

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.analysis.side_by_side import Column, differing_rows, numbered_warnings
from manyzeros.analysis.study import asks_balance, has_base_model
from manyzeros.analysis.triage import MOST_OPEN, is_chatter, ranked_warnings
from manyzeros.messages import counted, quoted, shortened
from manyzeros.reading.table import ReadOptions
from manyzeros.reporting.charts.figures import TEST_FIGURES, figure, figure_names
from manyzeros.reporting.files.tables import display_table
from manyzeros.reporting.files.tailored import shortened_table
from manyzeros.reporting.text import checks, conclusion, levels, short_list, study, tabulation
from manyzeros.reporting.text.captions import (
    balance_caveat,
    details,
    figure_caption,
    group_caveat,
    table_caveat,
)
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.questions import tailored
from manyzeros.reporting.text.specifications import side_by_side_key, specifications_table

_LEADERS, _BALANCE_ROWS, _TRIAL_ROWS = 20, 50, 50
_STYLE = """
body { font: 11pt/1.5 system-ui, sans-serif; color: #1b2430; background: #fff; max-width: 46rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; line-height: 1.3 }
h3 { font-size: 1rem; break-after: avoid }
h2 { font-size: 1.15rem; margin-top: 1.8rem; break-after: avoid }
table { border-collapse: collapse; width: 100%; font-size: 10pt;
  font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid #d8dee6; padding: .2rem .5rem; text-align: left;
  vertical-align: top }
th, .number { overflow-wrap: normal }
.text:first-child { min-width: 9rem }
.number { text-align: right; white-space: nowrap }
figure { margin: 1.2rem 0 }
figure, tr, pre, .warning { break-inside: avoid }
img { width: 100% }
figcaption, small { color: #4b5666; font-size: 9.5pt }
pre { white-space: pre-wrap; font-size: 9pt }
.warning { border-left: 4px solid #d55e00; padding-left: .8rem }
@page { margin: 18mm }
@media print { body { margin: 0; max-width: none } }
"""


def html_report(answer: Answer, columns: Sequence[Column] = ()) -> str:
    ranked, own = ranked_warnings(answer.notes), tailored(answer.analysis)
    gravest = [note for note in ranked if not is_chatter(note)][:MOST_OPEN]
    warnings = [checks.notice(answer, each) for each in answer.checks.overturning]
    warnings += [shortened(str(note)) for note in gravest]
    unshown = len(ranked) - len(gravest)
    notes = [note.text for note in answer.notes if not note.urgent]
    body = [
        _element("small", own.title if own else "Max-test of many zero restrictions"),
        _element("h1", conclusion.headline(answer)),
        _element("p", conclusion.detail(answer)),
        *(_element("p", text) for text in [study.average_effect(answer)] if text),
        *(_element("p", conclusion.other_test(answer, each)) for each in answer.verdict.others),
        *(f'<p class="warning">{escape(text)}</p>' for text in warnings),
    ]
    if unshown:
        body.append(_element("small", f"{counted(unshown, 'more warning')} under Diagnostics."))
    if answer.verdict.n_outcomes > 1:
        body += [
            "<h2>All outcomes</h2>",
            _element("p", conclusion.outcomes_sentence(answer.run)),
            _table(
                conclusion.outcomes_for_display(answer.run), conclusion.outcome_headings(answer.run)
            ),
        ]
    if answer.checks.asked and not own:
        body += [_element("h2", checks.TITLE), _list(checks.lines(answer))]
        body.append(_element("small", checks.rule(answer)))
    if len(columns) > 1:
        body += _side_by_side(columns)
    body += _short_list(answer)
    body += [*_study(answer), "<h2>Figures</h2>", *_evidence(answer, figure_names(answer), "h2")]
    for other in answer.views[1:]:
        body.append(_element("h2", f"For comparison: {conclusion.whose(other.decision)}"))
        body += _evidence(other, TEST_FIGURES, "h3")
    methods = write_up(answer)
    diagnostics = [note.text for note in answer.notes if note.urgent]
    body += [
        "<h2>Result and settings</h2>",
        _facts(details(answer)),
        "<h2>Diagnostics</h2>",
        _list(diagnostics or ["None was raised."]),
        "<h2>Notes, and everything left out</h2>",
        _list(notes or ["There are no further notes."]),
        "<h2>Methods</h2>",
        _element("p", methods.paragraph),
        _element("pre", methods.bibtex),
        "<h2>Appendix: data and variables</h2>",
        _list(methods.appendix),
        "<h2>Data and software</h2>",
        _facts(_provenance(answer)),
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{_element('title', f'Max-test of {answer.outcome}')}\n<style>{_STYLE}</style></head>\n"
        "<body>\n" + "\n".join(body) + "\n</body></html>\n"
    )


def _short_list(answer: Answer) -> list[str]:
    if answer.selection is None:
        return []
    body = [_element("h2", short_list.TITLE), _element("p", short_list.summary(answer))]
    body += [_element("p", note.text) for note in short_list.notes(answer)]
    if len(path := short_list.path_table(answer, 8)):
        body += [
            _table(path, short_list.PATH_HEADINGS),
            _element("small", short_list.path_caption(answer)),
        ]
    if short_list.has_final_model(answer):
        body += [
            "<h3>The final model</h3>",
            _table(short_list.final_table(answer), study.base_headings(answer)),
            _element("small", short_list.final_caption(answer)),
        ]
    return body


def _study(answer: Answer) -> list[str]:
    body = []
    if asks_balance(answer):
        table = tabulation.balance_table(answer, _BALANCE_ROWS)
        body += [
            "<h2>Balance</h2>",
            _table(table, tabulation.candidate_headings(answer)),
            _element("small", balance_caveat(answer, len(table))),
        ]
    if tabulation.has_differences(answer):
        table = tabulation.differences_table(answer, _LEADERS)
        body += [
            _element("h2", f"By {levels.noun(answer)}"),
            _table(table, tabulation.candidate_headings(answer)),
            _element("small", levels.differences_caveat(answer, len(table))),
        ]
    if has_base_model(answer):
        body += [
            "<h2>The base model</h2>",
            _table(study.brief_base_table(answer), study.base_headings(answer)),
            _element("small", study.base_caption(answer)),
        ]
    return body


def _evidence(answer: Answer, figures: Iterable[str], heading: str) -> list[str]:
    """One test's figures and tables."""
    if own := tailored(answer.analysis):
        body = [_figure(answer, name) for name in figures]
        for table in own.tables(answer).values():
            rows, caption = shortened_table(table)
            body += [_element(heading, table.title), _table(rows, table.headings)]
            body.append(_element("small", caption))
        return body
    most = _TRIAL_ROWS if answer.design.features.reversed else _LEADERS
    leaders = tabulation.brief_table(answer, answer.ranking.head(most))
    body = [
        *(_figure(answer, name) for name in figures),
        _element(heading, answer.question.worded("Leading candidates")),
        _table(leaders, tabulation.candidate_headings(answer)),
        _element("small", table_caveat(answer, leaders.index)),
    ]
    if answer.shown.n_groups:
        body += [
            _element(heading, "Leading groups"),
            _table(
                tabulation.ranked_groups(answer).head(_LEADERS), tabulation.group_headings(answer)
            ),
            _element("small", group_caveat(answer)),
        ]
    return body


def _side_by_side(columns: Sequence[Column]) -> list[str]:
    rows = differing_rows(columns)
    warnings = [rows.text] if rows else []
    warnings += [note.text for note in numbered_warnings(columns)]
    return [
        "<h2>Specifications side by side</h2>",
        _table(specifications_table(columns).rename_axis("")),
        _element("small", side_by_side_key(columns)),
        *(f'<p class="warning">{escape(text)}</p>' for text in warnings),
    ]


def _figure(answer: Answer, name: str) -> str:
    from manyzeros.reporting.charts.static import image  # Matplotlib is slow to import

    source = f"data:image/svg+xml;base64,{b64encode(image(figure(answer, name), 'svg')).decode()}"
    caption = _element("figcaption", figure_caption(answer, name))
    return f'<figure><img alt="{name}" src="{source}">{caption}</figure>'


def _provenance(answer: Answer) -> dict[str, str]:
    facts, defaults = {}, asdict(ReadOptions())
    for number, file in enumerate(answer.analysis.files, 1):
        facts[f"File {number}"] = f"{quoted(file.name)}, SHA-256 {file.sha256}"
        changed = [f"{k} = {v!r}" for k, v in asdict(file.reading).items() if v != defaults[k]]
        if changed:
            facts[f"File {number} read with"] = ", ".join(changed)
    return facts | {"Software": f"manyzeros {version('manyzeros')}, NumPy {version('numpy')}"}


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_element('li', item) for item in items)}</ul>"


def _facts(facts: Mapping[str, str]) -> str:
    rows = (
        f"<tr>{_element('th', name)}{_element('td', text)}</tr>" for name, text in facts.items()
    )
    return f"<table>{''.join(rows)}</table>"


def _table(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> str:
    classes = ["number" if dtype.kind in "fi" else "text" for dtype in table.reset_index().dtypes]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(classes, cells, strict=True)
        inner = "".join(f"<{tag} class={kind}>{escape(cell)}</{tag}>" for kind, cell in pairs)
        return f"<tr>{inner}</tr>"

    shown = display_table(table, headings)
    rows = "".join(row("td", cells) for cells in shown.to_numpy().tolist())
    return f"<table><thead>{row('th', shown.columns)}</thead><tbody>{rows}</tbody></table>"
