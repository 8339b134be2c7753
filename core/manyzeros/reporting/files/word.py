"""A report as a Word document, with tables that can be edited."""

import io
from collections.abc import Iterable, Sequence

import pandas as pd
from docx import Document as new_document
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph

from manyzeros.reporting.blocks import Block, Bullets, Facts, Figure, Heading, Table, Text
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.charts.static import image
from manyzeros.reporting.text.grid import Grid, grid

_MARGIN, _WIDTH = Cm(2.2), Cm(16.6)  # which fits both A4 and US Letter
_STYLES = {"headline": "Heading 1", "body": "Normal", "note": "Note", "warning": "Note"}
_LETTER, _PADDING, _LEAST_TEXT = 0.175, 0.62, 2.6  # in cm, at the cells' size in a wide font


def word_report(blocks: Iterable[Block]) -> bytes:
    document = _styled_document()
    for block in blocks:
        _write(document, block)
    output = io.BytesIO()
    document.save(output)
    return output.getvalue()


def _styled_document() -> Document:
    document = new_document()
    document.core_properties.author = document.core_properties.comments = ""
    section = document.sections[0]
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = (
        _MARGIN
    )
    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(10.5)
    for name, size, after in (("Note", 9, 10), ("Cell", 8.5, 1)):
        style = styles.add_style(name, styles["Normal"].type)
        style.base_style, style.font.size = styles["Normal"], Pt(size)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(2), Pt(after), 1
    for name in ("Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = RGBColor(0, 0, 0)
    styles["Caption"].font.size = Pt(10)
    styles["Caption"].paragraph_format.space_before = Pt(12)
    return document


def _paragraph(document: Document, text: str, style: str) -> Paragraph:
    return document.add_paragraph(one_line(text), style)


def _write(document: Document, block: Block) -> None:
    match block:
        case Heading(text):
            _paragraph(document, text, "Heading 2")
        case Text(text, style):
            _paragraph(document, text, _STYLES[style])
        case Bullets(items):
            for item in items:
                _paragraph(document, item, "List Bullet")
        case Facts(values):
            _table(document, Grid([], [[*pair] for pair in values.items()], [False, False]))
        case Figure(_, caption, chart):
            picture = document.add_paragraph()
            picture.add_run().add_picture(io.BytesIO(image(chart(), "png", 200)), _WIDTH)
            picture.paragraph_format.keep_with_next = True
            _paragraph(document, caption, "Note")
        case Table(rows=pd.DataFrame() as rows):
            _paragraph(document, block.title, "Caption").paragraph_format.keep_with_next = True
            _table(document, grid(rows, block.headings))
            _paragraph(document, block.caption, "Note")


def _table(document: Document, shown: Grid) -> None:
    """Ruled above, under the header and below, as journals set them."""
    lines = [shown.header, *shown.rows] if shown.header else shown.rows
    table = document.add_table(len(lines), len(shown.numeric))
    table.autofit, widths, style = False, _widths(shown), document.styles["Cell"].style_id
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for place, (row, texts) in enumerate(zip(table.rows, lines, strict=True)):
        is_header, is_last = bool(shown.header) and not place, place == len(lines) - 1
        marks = ["cantSplit", *["tblHeader"] * is_header]
        row._tr.get_or_add_trPr().extend(parse_xml(f"<w:{m} {nsdecls('w')}/>") for m in marks)
        for cell, text, numeric, width in zip(row.cells, texts, shown.numeric, widths, strict=True):
            cell.width, paragraph = width, cell.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all styles for each cell
            paragraph.add_run(one_line(text)).bold = is_header or None
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
            paragraph.paragraph_format.keep_with_next = bool(shown.header)
            _rule(cell, ["top"] * (not place) + ["bottom"] * (is_header or is_last))


def _rule(cell: _Cell, sides: Sequence[str]) -> None:
    if sides:
        lines = "".join(f'<w:{side} w:val="single" w:sz="6" w:color="000000"/>' for side in sides)
        cell._tc.get_or_add_tcPr().append(
            parse_xml(f"<w:tcBorders {nsdecls('w')}>{lines}</w:tcBorders>")
        )


def _widths(shown: Grid) -> list[Cm]:
    """Numbers get the room that they need, then short texts, and long ones share the rest."""
    needs = [_LETTER * letters + _PADDING for letters in shown.letters()]
    texts = sorted(
        (needs[place], place) for place, is_number in enumerate(shown.numeric) if not is_number
    )
    room = _WIDTH.cm - sum(needs) + sum(need for need, _ in texts)
    for done, (need, place) in enumerate(texts):
        needs[place] = min(need, max(room / (len(texts) - done), _LEAST_TEXT))
        room -= needs[place]
    return [Cm(_WIDTH.cm * need / sum(needs)) for need in needs]
