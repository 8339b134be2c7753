"""Tables for pdfLaTeX that need only booktabs, in which a column's name is only ever text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from textwrap import wrap

import pandas as pd

from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.estimates.descriptives import INDENT
from manyzeros.reporting.text.grid import grid

_SMALL_LETTERS, _NARROW_LETTERS = 72, 96  # across a page, in each font
_LEAST_FOR_TEXT = 24  # letters, for all the columns that can wrap
_MOST_LINES = 36  # in one float, which cannot break across pages
_SMALL = r"\small\setlength{\tabcolsep}{4pt}"
_NARROW = r"\scriptsize\setlength{\tabcolsep}{2pt}"
_NUMBER = re.compile(r"([<≤] )?−?([\d,.]+(e[+-]\d+)?|∞)\*?")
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
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ı": r"\i{}",
    "ħ": r"$\hbar$",
    "ς": r"$\varsigma$",
    "⁄": "/",
    "‐": "-",
    "§": r"\S{}",
    "¶": r"\P{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "©": r"\copyright{}",
    "®": r"\textregistered{}",
    "¥": r"\textyen{}",
    "¢": r"\textcent{}",
    "‰": r"\textperthousand{}",
    "¿": r"\textquestiondown{}",
    "¡": r"\textexclamdown{}",
    "·": r"$\cdot$",
    "•": r"$\bullet$",
    "≈": r"$\approx$",
    "≠": r"$\ne$",
    "√": r"$\surd$",
    "∞": r"$\infty$",
    "∆": r"$\Delta$",
    "→": r"$\to$",
    "←": r"$\gets$",
    # Greek letters that look like Latin ones have no command.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
}
# LaTeX's default font encoding lacks these, and the ogonek. T1 needs no package.
_T1 = {
    "đ": "dj",
    "Đ": "DJ",
    "ð": "dh",
    "Ð": "DH",
    "þ": "th",
    "Þ": "TH",
    "ŋ": "ng",
    "Ŋ": "NG",
    "«": "guillemotleft",
    "»": "guillemotright",
    "„": "quotedblbase",
    "‚": "quotesinglbase",
}
_MARKS_ABOVE = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c",
        "`'^~=u.\"rHv",
        strict=True,
    )
)
_OGONEK = "\u0328"
_MARKS_BELOW = {
    "\u0323": "d",
    "\u0326": "textcommabelow",
    "\u0327": "c",
    _OGONEK: "k",
    "\u0331": "b",
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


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
    if character in _T1:
        return _in_t1("\\" + _T1[character])
    if character.isspace():
        return " "
    return _accented(character) or _in_parts(character) or f"{{[}}U+{ord(character):04X}]"


def _in_t1(latex: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{latex}}}"


def _accented(character: str) -> str | None:
    base, *marks = list(unicodedata.normalize("NFD", character))
    above = [_MARKS_ABOVE[mark] for mark in marks if mark in _MARKS_ABOVE]
    below = [_MARKS_BELOW[mark] for mark in marks if mark in _MARKS_BELOW]
    if base in _GREEK + "ο" and above == ["'"]:
        return rf"$\acute{{{_latex_character(base).strip('$')}}}$"
    if not (base.isascii() and base.isalpha()) or len(above) + len(below) < len(marks):
        return None
    latex = rf"\{base}" if above and base in "ij" else base  # an accent replaces the dot
    for command in (*above[:1], *below):
        latex = rf"\{command}{{{latex}}}"
    for command in above[1:]:  # TeX cannot put one accent on another, as Vietnamese does
        latex = rf"\leavevmode\protect\rlap{{\raisebox{{.45ex}}{{\{command}{{}}}}}}{latex}"
    return _in_t1(latex) if _OGONEK in marks else latex


def _in_parts(character: str) -> str | None:
    """Superscripts, subscripts, fractions and ligatures, by Unicode's own account of them."""
    parts = unicodedata.normalize("NFKC", character)
    if parts == character:
        return None
    latex = "".join(map(_latex_character, parts))
    kind = unicodedata.decomposition(character).partition(" ")[0]
    if kind == "<fraction>":  # or 1½ would read as 11/2
        above, _, below = latex.partition("/")
        return rf"\textsuperscript{{{above}}}/\textsubscript{{{below}}}"
    return rf"\{_SCRIPTS[kind]}{{{latex}}}" if kind in _SCRIPTS else latex


def to_latex(
    table: pd.DataFrame,
    caption: str,
    footer: Sequence[str] = (),
    headings: Mapping[str, str] | None = None,
) -> str:
    """A booktabs table, with lines of text under it."""
    shown = grid(table, headings)
    needs = [max(letters, 7) + 2 for letters in shown.letters()]
    fixed = sum(need for need, numeric in zip(needs, shown.numeric, strict=True) if numeric)
    wanted = sum(needs) - fixed
    narrow = fixed + min(wanted, _LEAST_FOR_TEXT) > _SMALL_LETTERS
    across = _NARROW_LETTERS if narrow else _SMALL_LETTERS
    squeeze = min(max(across - fixed, _LEAST_FOR_TEXT) / max(wanted, 1), 1)
    # The letters in a line of each column of text that must wrap.
    widths = [
        None if numeric or squeeze == 1 else max(need * squeeze - 2, 6)
        for need, numeric in zip(needs, shown.numeric, strict=True)
    ]
    alignment = "".join(
        f"p{{{width / across:.2f}\\linewidth}}" if width else "r" if numeric else "l"
        for width, numeric in zip(widths, shown.numeric, strict=True)
    )
    header = [
        _heading(text, int(width or need))
        for text, need, width in zip(shown.header, needs, widths, strict=True)
    ]
    parts: list[list[list[str]]] = [[]]
    lines = 0
    for row in shown.rows:
        height = max(
            ceil(len(text) / width) if width else 1 for text, width in zip(row, widths, strict=True)
        )
        if (lines := lines + height) > _MOST_LINES:
            parts.append([])
            lines = height
        parts[-1].append(list(map(_latex_cell, row, shown.numeric, widths)))
    size, floats = _NARROW if narrow else _SMALL, []
    for place, rows in enumerate(parts):
        title, notes = caption + " (continued)" * bool(place), footer if rows is parts[-1] else ()
        floats += [r"\addtocounter{table}{-1}" + "\n"] * bool(place)
        floats.append(_latex_table(title, alignment, header, rows, notes, size))
    return "".join(floats)


def _heading(text: str, width: int) -> str:
    """A long one takes several lines, so that the table fits the page."""
    lines = wrap(text, width, break_long_words=False)
    if len(lines) < 2:
        return latex_text(text)
    return r"\shortstack[r]{" + r" \\ ".join(map(latex_text, lines)) + "}"


def stacked_latex(table: pd.DataFrame, caption: str, footer: Sequence[str]) -> str:
    """Text cells in narrow columns of equal width, so that an estimate's parts wrap and stack."""
    width = min(0.72 / table.shape[1] - 0.035, 0.14)
    alignment = "p{0.24\\linewidth}" + f"p{{{width:.3f}\\linewidth}}" * table.shape[1]
    rows = (
        [rf"\raggedright {latex_text(cell)}" for cell in row]
        for row in table.reset_index().to_numpy().tolist()
    )
    return _latex_table(caption, alignment, ["", *table.columns], rows, footer)


def _latex_cell(text: str, is_number: bool, width: float | None) -> str:
    if is_number:
        return _NUMBER.sub(_in_maths, text).replace("–", "--").replace("%", r"\%")
    indent = r"\hspace*{1em}" * text.startswith(INDENT)
    if width is None:
        return indent + latex_text(text.strip())
    # A name may have no spaces, so it may break after its dots and underscores too.
    pieces = re.split(rf"(?<=[._/])(?=\S)|(?<=\S{{{int(width)}}})(?=\S)", text.strip())
    return r"\raggedright " + indent + r"\allowbreak{}".join(map(latex_text, pieces))


def _in_maths(found: re.Match[str]) -> str:
    digits, _, exponent = found[0].removesuffix("*").replace(",", "{,}").partition("e")
    digits = digits.replace("∞", r"\infty").replace("≤", r"\le").replace("−", "-")
    power = rf" \times 10^{{{int(exponent)}}}" if exponent else ""
    return f"${digits}{power}$" + r"\rlap{$^*$}" * found[0].endswith("*")


def _latex_table(
    caption: str,
    alignment: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    footer: Sequence[str],
    size: str = _SMALL,
) -> str:
    def line(cells: Sequence[str]) -> str:
        return "    " + " & ".join(cells) + r" \tabularnewline"

    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        rf"  \centering{size}",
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
