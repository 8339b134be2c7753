"""The forms of the steps that build or change columns."""

from contextlib import suppress
from functools import partial

import streamlit as st

from manyzeros.data.kinds import KIND_NAMES, Kind, as_category
from manyzeros.data.selection import NOTHING, matching
from manyzeros.messages import InputError
from manyzeros.preparation import steps
from manyzeros.preparation.formula import MAX_LENGTH
from manyzeros.preparation.steps.time_series import MAX_WINDOW
from manyzeros.ui.prepare import fields
from manyzeros.ui.prepare.drafts import Draft
from manyzeros.ui.widgets import display, level_order

_MOST_LAGS = 60
_LEVELS_IN_VIEW, _MOST_LEVELS = 12, 2000
_FORMULA_HELP = """
- Arithmetic: `+ - * / ^` and brackets
- Comparisons, which give 1 or 0: `age >= 65`, `region == "north"`, with `and`, `or`, `not`
- `log`, `log1p`, `log2`, `log10`, `exp`, `sqrt`, `abs`, `floor`, `min(a, b)`, `max(a, b)`
- `ifelse(test, a, b)`, `missing(x)`, and a date's `year`, `quarter` or `month`
- A date, or a number such as 199001, against a period: `yyyymm >= 1990`, `date < "2020-03"`
- A name with spaces or signs goes in quotes: `"b/m" * 100`
"""


def compute(draft: Draft[steps.Compute]) -> None:
    st.text_input(
        "Formula",
        placeholder="dp = log(D12 / Index)",
        help=_FORMULA_HELP,
        max_chars=MAX_LENGTH,
        **draft.field("formula").as_value(),
    )
    st.caption(display.plain('Also lty - tbl, age >= 65, or "b/m" * 100 for an awkward name.'))
    st.text_input("Name", placeholder="The formula itself", **draft.field("name").as_value())


def compute_each(draft: Draft[steps.ComputeEach]) -> None:
    st.text_input(
        "Formula, with “each” for the column",
        placeholder="each - RF",
        help=_FORMULA_HELP,
        max_chars=MAX_LENGTH,
        **draft.field("formula").as_value(),
    )
    fields.columns(draft)
    st.text_input(
        "Names, with * for the column's own",
        placeholder="The formula itself, or such as *_excess",
        **draft.field("name").as_value(),
    )
    st.toggle("Keep the original columns too", **draft.field("keep_originals").as_value())


def transform(draft: Draft[steps.Transform]) -> None:
    def choose(function: steps.Function) -> None:
        timed = function in ("diff", "growth")
        ordering = draft.step.ordering if timed else steps.Ordering()
        if timed and draft.step.function not in ("diff", "growth"):
            ordering = fields.proposed_ordering(draft.work, draft.table)
        draft.change(function=function, ordering=ordering, keep_originals=function == "square")

    st.selectbox(
        "Function",
        format_func=lambda function: steps.FUNCTION_NAMES[function].capitalize(),
        **draft.bound("function", draft.step.function, choose).among(steps.FUNCTION_NAMES),
    )
    if draft.step.function == "clr":
        st.number_input(
            "Add to every count first",
            help="Zeros have no log. For shares, add about half the smallest one above zero.",
            step=0.5,
            format="%g",
            **draft.field("pseudocount").as_value(),
        )
        st.caption("Choose all the columns of one count table, and no others.")
    fields.columns(draft)
    if draft.step.function in ("diff", "growth"):
        fields.ordering(draft)
    st.toggle("Keep the original columns too", **draft.field("keep_originals").as_value())


def _shape(lags: tuple[int, ...]) -> tuple[bool, int, bool]:
    """Whether they lie ahead, the furthest of them, and whether it is a lag on its own."""
    furthest = max(lags, key=abs, default=1)
    return furthest < 0, abs(furthest), len(lags) == 1 and furthest > 1


def shift(draft: Draft[steps.Shift]) -> None:
    def reshape(ahead: bool | None = None, count: int = 0, alone: bool | None = None) -> None:
        now = _shape(draft.step.lags)
        count = count or now[1]
        if now[0] if ahead is None else ahead:
            draft.change(lags=(-count,))
        elif now[2] if alone is None else alone:
            draft.change(lags=(count,))
        else:
            draft.change(lags=tuple(range(1, count + 1)))

    ahead, count, alone = _shape(draft.step.lags)
    left, right = st.columns(2)
    left.radio(
        "Direction",
        format_func=lambda ahead: "Lead (later)" if ahead else "Lags (earlier)",
        help="To predict next period, take a lead of the outcome and choose that as the outcome.",
        **draft.bound("ahead", ahead, lambda new: reshape(ahead=new)).among((False, True)),
    )
    periods = draft.bound("count", count, lambda new: reshape(count=new))
    right.number_input(
        "Periods ahead" if ahead else "Periods back",
        **periods.within(1, max(_MOST_LAGS, count)).as_integer(),
    )
    if count > 1 and not ahead:
        only = draft.bound("alone", alone, lambda new: reshape(alone=new))
        st.toggle("Only that lag, without the nearer ones", **only.as_value())
    fields.columns(draft)
    fields.ordering(draft)


def roll(draft: Draft[steps.Rolling]) -> None:
    left, right = st.columns(2)
    left.selectbox(
        "Statistic", format_func=str.capitalize, **draft.field("statistic").among(("sum", "mean"))
    )
    window = draft.field("window").within(2, MAX_WINDOW)
    right.number_input("Periods in the window", **window.as_integer())
    st.radio(
        "The window",
        format_func=lambda ahead: "Starts next period" if ahead else "Ends with this period",
        help="End a predictor's window with this period. Do not sum a forecast's outcome: "
        "overlapping sums make p far too small. Set the horizon on Variables instead.",
        horizontal=True,
        **draft.field("ahead").among((False, True)),
    )
    fields.columns(draft)
    fields.ordering(draft)


def fred_codes(draft: Draft[steps.FredCodes]) -> None:
    st.caption(
        "Replaces each series by its log, difference or growth rate, as the file's own row of "
        "codes prescribes. Do this before filtering the dates, so that no first months are lost."
    )
    fields.ordering(draft)


def winsorise(draft: Draft[steps.Winsorise]) -> None:
    st.caption("Caps the most extreme values of each column. The names stay the same.")
    st.number_input(
        "Share in each tail (%)",
        step=0.5,
        format="%g",
        **draft.field("percent").within(0, 50).as_value(),
    )
    fields.columns(draft)


def interact(draft: Draft[steps.Interact]) -> None:
    def cross(crossed: bool) -> None:
        if crossed:
            draft.change(columns=fields.NO_COLUMNS, crossed_with=draft.step.columns)
        else:
            draft.change(columns=draft.step.crossed_with or draft.step.columns, crossed_with=None)

    crossed = draft.step.crossed_with is not None
    st.radio(
        "Products of",
        format_func=lambda crossed: "One set with another" if crossed else "Every pair",
        horizontal=True,
        **draft.bound("crossed", crossed, cross).among((False, True)),
    )
    if crossed:
        fields.columns(draft, "columns", "First set", "Multiply these")
        fields.rule(draft, "crossed_with", "By each of")
    else:
        fields.rule(draft, "columns", "Multiply every pair of")


def choices(draft: Draft[steps.Choices]) -> None:
    layouts = {False: "Tick boxes: a blank means unticked", True: "Lists, such as cat;dog"}
    bound = draft.field("lists").among(layouts)
    st.radio("The columns hold", format_func=layouts.__getitem__, horizontal=True, **bound)
    draft.picker.many(draft.field("columns"), "Columns", wildcards=True)


def categories(draft: Draft[steps.AsCategory]) -> None:
    st.caption("Each value gets its own dummy, instead of one slope for the numbers.")
    draft.picker.many(draft.field("columns"), "Columns that hold codes", wildcards=True)


def ordinal(draft: Draft[steps.AsOrdinal]) -> None:
    st.caption("An ordinal candidate is one trend over its levels. Numbers need no order.")
    draft.picker.many(draft.field("columns"), "Columns of ordered answers", wildcards=True)
    data, names = draft.table.data, draft.table.data.columns
    with suppress(InputError):  # the step's own refusal says why
        chosen = data.loc[:, matching(draft.step.columns or NOTHING, names)]
        level_order.picker(chosen, draft.field("order"))


def set_type(draft: Draft[steps.SetType]) -> None:
    draft.picker.many(draft.field("columns"), "Columns", wildcards=True)
    types: tuple[Kind, ...] = ("number", "identifier", "date")
    bound = draft.field("type").among(types)
    st.radio("Type", format_func=KIND_NAMES.__getitem__, horizontal=True, **bound)


def recode(draft: Draft[steps.Recode]) -> None:
    def choose(name: str | None) -> None:
        draft.change(column=name or "", changes=())

    def rename(old: str, new: str) -> None:
        changes = dict(draft.step.changes) | {old: new.strip()}
        draft.change(changes=tuple(pair for pair in changes.items() if pair[1] != ""))

    def make_missing(levels: tuple[str, ...]) -> None:
        renamed = {old: new for old, new in draft.step.changes if new is not None}
        draft.change(changes=tuple((renamed | dict.fromkeys(levels)).items()))

    step = draft.step
    name = draft.picker.one(draft.bound("column", step.column or None, choose), "Column to recode")
    if name not in draft.table.data:
        return
    changes = dict(step.changes)
    held = as_category(draft.table.data[name]).cat.categories[:_MOST_LEVELS]
    levels = shown = list(dict.fromkeys([*held, *changes]))
    if len(levels) > _LEVELS_IN_VIEW:
        picked = draft.setting(f"levels/{name}", ())
        shown = [*changes, *st.multiselect("Values to change", levels, **picked.as_default())]
    st.caption("Type each new value. Values that get the same one are merged.")
    shown = [level for level in dict.fromkeys(shown) if changes.get(level, "") is not None]
    cells = (cell for _ in shown for cell in st.columns(2))
    for level, cell in zip(shown, cells, strict=False):
        new = draft.bound(f"{name}/{level}", changes.get(level, ""), partial(rename, level))
        cell.text_input(
            display.plain(f"“{level}” becomes"), placeholder="Unchanged", **new.as_value()
        )
    missing = tuple(old for old, new in step.changes if new is None)
    st.multiselect(
        "Make missing",
        levels,
        placeholder="Choose",
        select_all=False,
        **draft.bound("missing", missing, make_missing).as_default(),
    )
    st.text_input("As a new column", placeholder="No, in place", **draft.field("into").as_value())
