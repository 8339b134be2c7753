"""Choosing columns, from a handful or from 100,000."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd
import streamlit as st

from manyzeros.data.selection import Selection
from manyzeros.reporting.charts.chart import one_line

_MOST_OPTIONS = 5000
_MOST_MATCHES = 200
_RULES = ("Name pattern", "Range", "Pasted list")


def seeded(key: str, value: object) -> str:
    """Start a widget's value through its key, since one with a default cannot be cleared."""
    if key not in st.session_state:
        st.session_state[key] = value
    return key


class Picker:
    """Widgets that offer one table's columns, with their labels."""

    def __init__(
        self, names: pd.Index, labels: Mapping[str, str], key: Callable[[str], str]
    ) -> None:
        self._names, self._labels, self._key = names, labels, key

    def _shown(self, name: str) -> str:
        label = self._labels.get(name)
        return f"{name} · {one_line(label, 50)}" if label else name

    def _options(self, key: str, label: str, chosen: Sequence[str]) -> list[str]:
        """Above a few thousand names the browser stalls, so the search runs here."""
        names = self._names
        if len(names) > _MOST_OPTIONS:
            query = st.text_input(
                f"Search {len(names):,} columns for: {label.lower()}",
                key=self._key(f"{key}-search"),
                placeholder="Part of a name, then Enter",
                icon=":material/search:",
            ).casefold()
            if query:
                found = [name for name in names.tolist() if query in self._shown(name).casefold()]
                names = pd.Index(sorted(found, key=len)[:_MOST_MATCHES])
            else:
                # Outcomes and controls tend to sit at one end of a wide file.
                names = names[:20].append(names[-20:])
        held = st.session_state.get(self._key(key)) or []
        kept = [name for name in ([held] if isinstance(held, str) else held) if name in self._names]
        return list(dict.fromkeys([*names.tolist(), *chosen, *kept]))

    def one(
        self, key: str, label: str, value: str | None = None, help: str | None = None
    ) -> str | None:
        value = value if value in self._names else None
        options = self._options(key, label, [] if value is None else [value])
        return st.selectbox(
            label,
            options,
            None,
            self._shown,
            seeded(self._key(key), value),
            help,
            placeholder="Choose a column",
            filter_mode="contains",
            persist_state="session",
        )

    def many(
        self,
        key: str,
        label: str,
        values: Sequence[str] = (),
        help: str | None = None,
        wildcards: bool = False,
    ) -> tuple[str, ...]:
        chosen = st.multiselect(
            label,
            self._options(key, label, values),
            list(values),
            self._shown,
            self._key(key),
            help,
            placeholder="Choose, or type a pattern such as x_*" if wildcards else "Choose",
            accept_new_options=wildcards,
            filter_mode="contains",
            select_all=False,
            wrap=True,
        )
        return tuple(chosen)

    def selection(
        self,
        key: str,
        label: str,
        value: Selection,
        help: str | None = None,
        everything: str = "All remaining",
    ) -> Selection:
        wild = any(name not in self._names for name in value.patterns)
        current = 2 if value.span else 0 if not value.patterns else 1 if wild else 3
        rule = st.radio(
            label, (everything, *_RULES), current, key=self._key(key), help=help, horizontal=True
        )
        patterns: tuple[str, ...] = ()
        span = None
        if rule == "Name pattern":
            text = st.text_input(
                "Pattern",
                ", ".join(value.patterns) if wild else "",
                key=self._key(f"{key}-pattern"),
                placeholder="gene_*, *_at",
                help="A star stands for any text and a question mark for one character. "
                "Separate several patterns with commas.",
            )
            patterns = tuple(part.strip() for part in text.split(",") if part.strip())
        elif rule == "Range":
            ends = value.span or (self._names[0], self._names[-1])
            left, right = st.columns(2)
            with left:
                first = self.one(f"{key}-first", "First column", ends[0])
            with right:
                last = self.one(f"{key}-last", "Last column", ends[1])
            span = (first or self._names[0], last or self._names[-1])
        elif rule == "Pasted list":
            text = st.text_area(
                "Names, one a line or separated by commas",
                "\n".join(value.patterns),
                key=self._key(f"{key}-list"),
            )
            patterns = self._pasted(text)
        exclude = self.many(f"{key}-exclude", "Except", value.exclude, wildcards=True)
        return Selection(patterns, span, exclude)

    def _pasted(self, text: str) -> tuple[str, ...]:
        """Names may hold commas and spaces, so text is split only while it is not a name."""
        parts = [text]
        for separator in ("\n", "\t", ",", ";"):
            parts = [
                piece.strip()
                for part in parts
                for piece in ([part] if part in self._names else part.split(separator))
            ]
        names = []
        for part in filter(None, parts):
            words = [word.strip("\"'") for word in part.split()]
            spaced = part not in self._names and all(word in self._names for word in words)
            names += words if spaced else [part]
        return tuple(names)
