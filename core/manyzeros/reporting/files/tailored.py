"""The tables of a question with a result of its own, as files."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.messages import quoted
from manyzeros.reporting.files.latex import to_latex
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text.conclusion import detail, headline
from manyzeros.reporting.text.questions.tailored import Table, Tailored

PRINTED_ROWS = 25


def table_files(words: Tailored) -> dict[str, Callable[[Answer], bytes]]:
    return {
        f"{name}.{kind}": partial(build, words, name)
        for name in words.table_names
        for kind, build in (("csv", _csv), ("tex", _latex))
    }


def shortened_table(table: Table, most: int = PRINTED_ROWS) -> tuple[pd.DataFrame, str]:
    """Its first rows, and a caption that says if there are more."""
    count = len(table.rows)
    return table.rows.head(most), f"The first {most} of {count:,}. " * (
        count > most
    ) + table.caption


def _csv(words: Tailored, name: str, answer: Answer) -> bytes:
    return to_csv(words.tables(answer)[name].exported)


def _latex(words: Tailored, name: str, answer: Answer) -> bytes:
    table = words.tables(answer)[name]
    rows, caption = shortened_table(table)
    footer = [caption, words.model_line(answer.analysis, answer.design)]
    footer.append(f"n = {answer.shown.n_obs:,}.")
    if name == words.table_names[0]:
        footer += [headline(answer), detail(answer)]
    title = f"{table.title}, for {quoted(answer.outcome)}"
    return to_latex(rows, title, footer, table.headings).encode()
