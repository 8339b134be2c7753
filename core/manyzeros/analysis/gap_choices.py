"""What can be done about candidates with missing values, and what each choice costs."""

from dataclasses import dataclass, replace

from manyzeros.analysis import edits
from manyzeros.analysis.specification import Analysis
from manyzeros.data.gaps import LARGE_SHARE_OF_ROWS
from manyzeros.data.roles import MissingData, Roles
from manyzeros.design.options import clash
from manyzeros.messages import counted

_MOST_TRADE_OFFS = 3


@dataclass(frozen=True)
class GapChoices:
    edits: dict[str, edits.Edit]  # by description
    current: str


def gap_choices(missing: MissingData, analysis: Analysis) -> GapChoices:
    roles = analysis.roles

    def keep(rows: int) -> str:
        if not analysis.options.time_series:
            return f"keep {counted(rows, 'row')}"
        # The horizon's cost is known now. The filter's depends on the fit.
        lost = max(analysis.options.horizon - 1, 0)
        return f"keep up to {counted(max(rows - lost, 0), 'row')}"

    keep_columns = f"Drop incomplete rows, {keep(missing.complete_rows)}"
    fill = f"Fill gaps with the column's mean, {keep(missing.usable_rows)}"
    offers = {keep_columns: edits.gaps()}
    options = missing.trade_offs
    gains = options["rows_kept"].diff().fillna(options["rows_kept"] - missing.complete_rows)
    best = sorted({*gains.nlargest(_MOST_TRADE_OFFS).index, *options.index[-1:]})
    for limit, columns, rows in options.loc[best].to_numpy().tolist():
        dropped = tuple(missing.counts.index[missing.counts > limit])
        offers[f"Drop {counted(columns, 'column')}, {keep(rows)}"] = edits.gaps(dropped)
    offers[fill] = edits.gaps(fill=True)
    if roles.rules.own_rows or not clash(replace(analysis.features, own_rows=True)):
        own = (
            f"Test each candidate on its own rows, keep up to {counted(missing.usable_rows, 'row')}"
        )
        if missing.complete_rows < (1 - LARGE_SHARE_OF_ROWS) * missing.usable_rows:
            offers = {f"{own} (recommended)": edits.gaps(own_rows=True)} | offers
        else:
            offers[own] = edits.gaps(own_rows=True)

    for text, edit in offers.items():
        chosen = edit(analysis).roles
        if chosen.rules == roles.rules and {*chosen.dropped_for_gaps} == {*roles.dropped_for_gaps}:
            return GapChoices(offers, text)
    current = _earlier_choice(roles)
    return GapChoices({current: edits.together()} | offers, current)


def _earlier_choice(roles: Roles) -> str:
    """One that was made for other gaps than today's, or in the shell."""
    dropped = f"the {counted(len(roles.dropped_for_gaps), 'column')} chosen earlier"
    if roles.rules.max_gaps is not None:
        dropped = f"any column with more than {counted(roles.rules.max_gaps, 'gap')}"
    rest = "fill the other gaps" if roles.rules.fill_gaps else "any incomplete rows"
    if roles.rules.own_rows:
        rest = "test each other candidate on its own rows"
    return f"Drop {dropped}, and {rest}"
