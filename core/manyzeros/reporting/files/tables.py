"""Tables as CSV, xlsx and LaTeX, in which a column's name is only ever text."""

import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite, isnan

import pandas as pd
from xlsxwriter import Workbook

from manyzeros.messages import InputError
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.text.wording import COLUMN_NAMES, cell_formatter

_SHEET_ROWS = 1_048_575

_LATEX = {
    **{special: "\\" + special for special in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "*": "{*}",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "−": "$-$",
    "′": "$'$",
    "ₙ": "$_n$",
    "÷": r"$\div$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "°": r"$^\circ$",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "ß": r"\ss{}",
    "µ": r"$\mu$",
    "²": "$^2$",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def display_table(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Readable headings and sensible digits, all as text."""
    shown = table.reset_index()
    for name in shown.select_dtypes("float").columns:
        shown[name] = shown[name].map(cell_formatter(name))
    return shown.astype(str).rename(columns={**COLUMN_NAMES, **(headings or {})})


def to_csv(table: pd.DataFrame) -> bytes:
    """A spreadsheet would run a cell such as =SUM(A1), so those get a leading apostrophe."""
    table = table.reset_index()
    for name in table.select_dtypes(["str", "object"]).columns:
        table[name] = table[name].astype("str").str.replace(r"^(\s*[=+\-@])", r"'\1", regex=True)
    return table.to_csv(index=False).encode("utf-8-sig")


def to_xlsx(sheets: dict[str, pd.DataFrame]) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for title, table in sheets.items():
            if len(table) > _SHEET_ROWS:
                raise InputError("The table has more rows than a sheet can hold. Use the CSV.")
            table, sheet = table.reset_index(), workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(table):
                numeric = table[name].dtype.kind in "fi"
                sheet.set_column(column, column, 16 if numeric else 40)
                sheet.write_string(0, column, name, bold)
                for row, cell in enumerate(table[name].tolist(), 1):
                    if numeric and isfinite(cell):
                        sheet.write_number(row, column, cell)
                    elif not (numeric and isnan(cell)):
                        sheet.write_string(row, column, str(cell))
    return output.getvalue()


def latex_text(text: str) -> str:
    """Text that plain pdfLaTeX prints; a character it has no font for becomes its code point."""
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", unicodedata.normalize("NFC", one_line(text)))
    # An empty group stops -- and '' from joining into a dash and a quotation mark.
    return "{}".join("".join(map(_latex_character, piece)) for piece in pieces)


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.capitalize() if character.isupper() else name.lower()}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return " " if character.isspace() else f"{{[}}U+{ord(character):04X}]"


def to_latex(
    table: pd.DataFrame,
    caption: str,
    footer: Sequence[str] = (),
    headings: Mapping[str, str] | None = None,
) -> str:
    """A booktabs table, with lines of text under it."""
    numeric = [dtype.kind in "fi" for dtype in table.reset_index().dtypes]
    shown = display_table(table, headings)
    rows = (list(map(_latex_cell, row, numeric)) for row in shown.to_numpy().tolist())
    alignment = "".join("r" if flag else "l" for flag in numeric)
    return _latex_table(caption, alignment, list(map(latex_text, shown.columns)), rows, footer)


def stacked_latex(table: pd.DataFrame, caption: str, footer: Sequence[str]) -> str:
    """Text cells in narrow columns of equal width, so that an estimate's parts wrap and stack."""
    width = min(0.72 / table.shape[1] - 0.035, 0.14)
    alignment = "p{0.24\\linewidth}" + f"p{{{width:.3f}\\linewidth}}" * table.shape[1]
    rows = (
        [rf"\raggedright {latex_text(cell)}" for cell in row]
        for row in table.reset_index().to_numpy().tolist()
    )
    return _latex_table(caption, alignment, ["", *table.columns], rows, footer)


def _latex_cell(text: str, is_number: bool) -> str:
    if not is_number or text == "–":
        return latex_text(text)
    digits, _, exponent = text.replace(",", "{,}").partition("e")
    digits = digits.replace("∞", r"\infty")
    return f"${digits} \\times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _latex_table(
    caption: str,
    alignment: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    footer: Sequence[str],
) -> str:
    def line(cells: Sequence[str]) -> str:
        return "    " + " & ".join(cells) + r" \tabularnewline"

    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"  \centering\small\setlength{\tabcolsep}{4pt}",
        f"  \\caption{{{latex_text(caption)}}}",
        f"  \\begin{{tabular}}{{{alignment}}}",
        r"    \toprule",
        line(header),
        r"    \midrule",
        *map(line, rows),
        r"    \bottomrule",
        r"  \end{tabular}",
        r"  \par\smallskip\raggedright\footnotesize",
        *(f"  {latex_text(text)}" for text in footer),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
