"""Tables as CSV, xlsx and LaTeX, in which a column's name is only ever text."""

import io
import re
import unicodedata

import pandas as pd
from xlsxwriter import Workbook

from manyzeros.messages import InputError
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.text.wording import COLUMN_NAMES, number, pvalue_text

LATEX_ROWS = 25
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


def display_table(table: pd.DataFrame) -> pd.DataFrame:
    """Readable headings and sensible digits, all as text."""
    shown = table.reset_index()
    for name in shown.columns:
        if shown[name].dtype.kind == "f":
            shown[name] = shown[name].map(pvalue_text if name.startswith("pvalue") else number)
    return shown.astype(str).rename(columns=COLUMN_NAMES)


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
                write = sheet.write_number if numeric else sheet.write_string
                sheet.set_column(column, column, 16 if numeric else 40)
                sheet.write_string(0, column, name, bold)
                for row, cell in enumerate(table[name].tolist(), 1):
                    write(row, column, cell)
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


def to_latex(table: pd.DataFrame, caption: str) -> str:
    """The first rows as a booktabs table."""
    table = table.drop(columns="label", errors="ignore").head(LATEX_ROWS)
    numeric = [dtype.kind in "fi" for dtype in table.reset_index().dtypes]
    shown = display_table(table)

    def line(cells: list[str]) -> str:
        return "    " + " & ".join(cells) + r" \\"

    def cell(text: str, is_number: bool) -> str:
        if not is_number:
            return latex_text(text)
        digits, _, exponent = text.replace(",", "{,}").partition("e")
        return f"${digits} \\times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"

    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"  \centering",
        f"  \\caption{{{latex_text(caption)}}}",
        f"  \\begin{{tabular}}{{{''.join('r' if flag else 'l' for flag in numeric)}}}",
        r"    \toprule",
        line(list(shown.columns)),
        r"    \midrule",
        *(line(list(map(cell, row, numeric))) for row in shown.to_numpy().tolist()),
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
