"""A report in one HTML file that opens offline and prints."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.running import Answer
from manyzeros.reporting.blocks import Block, Bullets, Facts, Figure, Heading, Table, Text
from manyzeros.reporting.result import report
from manyzeros.reporting.text.grid import grid

_STYLE = """
body { font: 11pt/1.5 system-ui, sans-serif; color: #1b2430; background: #fff; max-width: 46rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; line-height: 1.3 }
h2 { font-size: 1.15rem; margin-top: 1.8rem; break-after: avoid }
table { border-collapse: collapse; width: 100%; font-size: 10pt;
  font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid #d8dee6; padding: .2rem .5rem; text-align: left;
  vertical-align: top }
th, .number { overflow-wrap: normal }
.text:first-child { min-width: 9rem }
.number { text-align: right; white-space: nowrap }
figure { margin: 1.2rem 0 }
figure, tr, .warning { break-inside: avoid }
img { width: 100% }
figcaption, small { color: #4b5666; font-size: 9.5pt }
.warning { border-left: 4px solid #d55e00; padding-left: .8rem }
@page { margin: 18mm }
@media print { body { margin: 0; max-width: none } }
"""
_TAGS = {"headline": "h1", "body": "p", "note": "small"}


def html_report(answer: Answer, columns: Sequence[Column] = ()) -> str:
    body = map(_html, report(answer, columns))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{_element('title', f'Max-test of {answer.outcome}')}\n<style>{_STYLE}</style></head>\n"
        "<body>\n" + "\n".join(filter(None, body)) + "\n</body></html>\n"
    )


def _html(block: Block) -> str:
    match block:
        case Heading(text):
            return _element("h2", text)
        case Text(text, "warning"):
            return f'<p class="warning">{escape(text)}</p>'
        case Text(text, style):
            return _element(_TAGS[style], text)
        case Bullets(items):
            return f"<ul>{''.join(_element('li', item) for item in items)}</ul>"
        case Facts(values):
            return _facts(values)
        case Figure():
            return _figure(block)
        case Table(rows=pd.DataFrame() as rows):
            table = _table(rows, block.headings)
            return "\n".join((_element("h2", block.title), table, _element("small", block.caption)))
    return ""


def _figure(figure: Figure) -> str:
    from manyzeros.reporting.charts.static import image  # Matplotlib is slow to import

    source = f"data:image/svg+xml;base64,{b64encode(image(figure.chart(), 'svg')).decode()}"
    caption = _element("figcaption", figure.caption)
    return f'<figure><img alt="{figure.name}" src="{source}">{caption}</figure>'


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _facts(facts: Mapping[str, str]) -> str:
    rows = (
        f"<tr>{_element('th', name)}{_element('td', text)}</tr>" for name, text in facts.items()
    )
    return f"<table>{''.join(rows)}</table>"


def _table(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> str:
    shown = grid(table, headings)
    classes = ["number" if numeric else "text" for numeric in shown.numeric]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(classes, cells, strict=True)
        inner = "".join(f"<{tag} class={kind}>{escape(cell)}</{tag}>" for kind, cell in pairs)
        return f"<tr>{inner}</tr>"

    rows = "".join(row("td", cells) for cells in shown.rows)
    return f"<table><thead>{row('th', shown.header)}</thead><tbody>{rows}</tbody></table>"
