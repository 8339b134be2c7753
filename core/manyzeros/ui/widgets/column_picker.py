"""Choosing columns, from a handful or from 100,000."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from manyzeros.data.selection import NOTHING, Selection, Wildcards, split_names, split_patterns
from manyzeros.messages import brief, counted, listed, quoted
from manyzeros.reporting.charts.chart import one_line
from manyzeros.specification import edits
from manyzeros.specification.role_table import Role
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import column_meaning, display
from manyzeros.ui.widgets.bindings import Binding, editing, setting

NO_COLUMN = "(none)"
_MOST_OPTIONS = 5000
_MOST_MATCHES = 200
_MOST_PATTERNS, _MOST_SHOWN = 20, 10
_MOST_PICKED = 40  # more are easier to read as text
_PICK, _PATTERN, _RANGE, _LIST = "Pick from a list", "Name pattern", "Range", "Pasted list"


def _sample(names: pd.Index) -> str:
    """Name all of a few. Of many, name one of each form, the rarest forms first."""
    if len(names) <= _MOST_SHOWN:
        return f"{counted(len(names), 'column')}: {listed(names, None)}".removesuffix(": ")
    forms = names.to_series().groupby(names.str.replace(r"\d+", "0", regex=True), sort=False)
    rarest = forms.agg(["first", "size"]).sort_values("size", kind="stable")[:_MOST_SHOWN]
    parts = (
        quoted(name) + f" and {size - 1:,} like it" * (size > 1) for name, size in rarest.to_numpy()
    )
    return f"{len(names):,} columns: {', '.join(parts)}" + "…" * (forms.ngroups > _MOST_SHOWN)


class ColumnPicker:
    """Widgets that offer one table's columns, with their labels."""

    def __init__(self, work: Workspace, names: pd.Index, labels: Mapping[str, str]) -> None:
        self._work, self._names, self._labels = work, names, labels

    def _shown(self, name: str) -> str:
        label, short = self._labels.get(name), brief(name, 46)
        if short != name and name in self._names:  # two questions may be cut to the same words
            short += f" ({self._names.get_loc(name) + 1})"  # type: ignore[operator]
        return f"{short} · {one_line(label, 50)}" if label else short

    def _text_of(self, name: str) -> str:
        return f"{name} · {self._labels.get(name, '')}".casefold()

    def _options(self, name: str, label: str, chosen: Sequence[str]) -> list[str]:
        """Above a few thousand names the browser stalls, so the search runs here."""
        names = self._names
        if len(names) > _MOST_OPTIONS:
            query = st.text_input(
                f"Search {len(names):,} columns for: {label.lower()}",
                placeholder="Part of a name",
                icon=":material/search:",
                **setting(self._work, f"data/{name}/search", "").as_value(),
            ).casefold()
            if query:
                found = [name for name in names.tolist() if query in self._text_of(name)]
                names = pd.Index(sorted(found, key=len)[:_MOST_MATCHES])
            else:
                # Outcomes and controls tend to sit at one end of a wide file.
                names = names[:20].append(names[-20:])
        return list(dict.fromkeys([*names.tolist(), *chosen]))

    def one(
        self,
        binding: Binding[str | None],
        label: str,
        help: str | None = None,
        required: bool = False,
    ) -> str | None:
        """Escape would clear a box that may be empty, so a filled one offers “(none)” instead."""
        chosen = [] if binding.value is None else [binding.value]
        names = self._options(binding.name, label, chosen)
        if chosen:
            state = binding.among([*[None] * (not required), *names])
        else:
            empty = replace(binding, name=f"{binding.name}/empty")
            state = {"options": names, "index": None, **empty.as_clearable()}
        st.selectbox(
            label,
            format_func=lambda name: NO_COLUMN if name is None else self._shown(name),
            help=help,
            placeholder="Choose a column",
            filter_mode="contains",
            **state,
        )
        return binding.value

    def many(
        self,
        binding: Binding[tuple[str, ...]],
        label: str,
        help: str | None = None,
        wildcards: bool = False,
    ) -> tuple[str, ...]:
        st.multiselect(
            label,
            self._options(binding.name, label, binding.value),
            format_func=self._shown,
            help=help,
            placeholder="Choose, or type a pattern such as x_*" if wildcards else "Choose",
            accept_new_options=wildcards,
            filter_mode="contains",
            select_all=False,
            wrap=True,
            **binding.as_names(),
        )
        self.show_matches(binding.value)
        return binding.value

    def show_matches(self, entries: Iterable[str]) -> None:
        """A pattern may take more than was meant, as E* takes “education” with E1 to E5."""
        patterns = [each for each in entries if {*each} & {*"*?"} and each not in self._names]
        if not patterns:
            return
        wildcards, lines = Wildcards(self._names), []
        for pattern in patterns[:_MOST_PATTERNS]:
            names = self._names[wildcards.places(pattern)]
            lines.append(f"{quoted(pattern)} matches {_sample(names)}.")
        st.caption(display.plain(" ".join(lines)))

    def role(
        self,
        role: Role,
        label: str | None = None,
        help: str | None = None,
        assign: Callable[[Sequence[str]], edits.Edit] | None = None,
        single: bool = False,
    ) -> None:
        """The widget that gives columns this role, in the table's words unless others are given."""
        work, held = self._work, self._work.analysis.roles.columns(role)
        label = (label or role.label) + " (optional)" * role.optional
        help, edit = help or role.help, assign or partial(edits.assign, role)
        if role.many and not (single and len(held) < 2):
            self.many(editing(work, role.name, held, edit), label, help)
            column_meaning.below_role(work, role)
            return

        def choose(name: str | None) -> edits.Edit:
            return edit(() if name is None else (name,))

        self.one(editing(work, f"{role.name}/one", next(iter(held), None), choose), label, help)
        column_meaning.below_role(work, role)

    def selection(
        self,
        name: str,
        current: Callable[[], Selection],
        store: Callable[[Selection], object],
        label: str,
        help: str | None = None,
        everything: str | None = "All remaining",
    ) -> Selection:
        """`current` is asked afresh in each callback, since two parts can change in one click.

        With no name for `everything`, no rule takes a column that the user has not chosen.
        """
        work, value = self._work, current()
        # What was typed under each rule is kept, so that a look at another rule loses nothing.
        typed = work.settings.setdefault(f"data/{name}/typed", {})
        whole = (None, None) if everything is None else (self._names[0], self._names[-1])

        def use(rule: str) -> None:
            typed["rule"] = rule
            patterns: tuple[str, ...] = ()
            span = None
            if rule == _RANGE:
                first, last = typed.get(_RANGE, whole)
                patterns, span = ((), (first, last)) if first and last else (NOTHING, None)
            elif rule == _PICK:
                patterns = typed.get(_PICK) or NOTHING
            elif rule in (_PATTERN, _LIST):
                patterns = self._parsed(rule, typed.get(rule, ""))
            store(replace(current(), patterns=patterns, span=span))

        def retype(entry: object) -> None:
            typed[rule] = entry
            use(rule)

        def set_end(place: int, end: str | None) -> None:
            ends = list(typed[_RANGE])
            ends[place] = end or whole[place]
            retype(tuple(ends))

        def leave_out(names: tuple[str, ...]) -> None:
            store(replace(current(), exclude=names))

        # A saved analysis may take every column where the form no longer offers that.
        first = everything or ("All remaining" if value.takes_all else None)
        rule = self._rule_of(value, typed.get("rule")) or first or _PICK
        offered = filter(None, (first, _PICK, _PATTERN, _RANGE, _LIST))
        st.radio(label, help=help, horizontal=True, **Binding(work, name, rule, use).among(offered))
        if rule == _PICK:
            typed[_PICK] = tuple(filter(None, value.patterns))
            self.many(Binding(work, f"{name}/picked", typed[_PICK], retype), "Columns")
        elif rule in (_PATTERN, _LIST):
            if self._parsed(rule, typed.get(rule, "")) != value.patterns:
                typed[rule] = (", " if rule == _PATTERN else "\n").join(value.patterns)
            self._text(rule, Binding(work, f"{name}/{rule}", typed.get(rule, ""), retype))
            self.show_matches(value.patterns)
        elif rule == _RANGE:
            ends = typed.get(_RANGE, whole)
            typed[_RANGE] = value.span or (whole if all(ends) else ends)
            for place, (end, column) in enumerate(
                zip(("First", "Last"), st.columns(2), strict=True)
            ):
                bound = Binding(
                    work, f"{name}/{end}", typed[_RANGE][place], partial(set_end, place)
                )
                with column:
                    self.one(bound, f"{end} column", required=True)
        if rule != _PICK or value.exclude:
            excepted = Binding(work, f"{name}/except", value.exclude, leave_out)
            self.many(excepted, "Except", None, True)
        return value

    def _rule_of(self, value: Selection, last_used: str | None) -> str | None:
        if value.span is not None:
            return _RANGE
        if not value.patterns:
            return None
        if last_used in (_PATTERN, _LIST) or (last_used == _RANGE and value.patterns == NOTHING):
            return last_used
        names = [name for name in value.patterns if name]
        if not all(name in self._names for name in names):
            return _PATTERN
        return _PICK if last_used == _PICK or len(names) <= _MOST_PICKED else _LIST

    def _parsed(self, rule: str, text: str) -> tuple[str, ...]:
        return (
            split_patterns(text) if rule == _PATTERN else split_names(text, self._names)
        ) or NOTHING

    def _text(self, rule: str, binding: Binding[str]) -> None:
        if rule == _LIST:
            st.text_area("Names, one a line or separated by commas", **binding.as_value())
            return
        st.text_input(
            "Pattern",
            placeholder="gene_*, *_at",
            help="A star stands for any text and a question mark for one character. "
            "Separate several patterns with commas.",
            **binding.as_value(),
        )
