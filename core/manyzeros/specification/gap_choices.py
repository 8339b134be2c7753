"""What can be done about candidates with missing values, and what each choice costs."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.defaults import allows_own_rows
from manyzeros.messages import counted
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.roles import MissingData, Roles

_MOST_TRADE_OFFS = 3


@dataclass(frozen=True)
class GapChoices:
    edits: dict[str, edits.Edit]  # by description
    current: str

    @property
    def main(self) -> list[str]:
        """Those that drop columns stand aside, unless one is chosen or there is a place free."""
        dropping = [text for text in self.edits if re.match(r"Drop [\d,]+ column", text)]
        usual = [text for text in self.edits if text not in dropping]
        chosen = [self.current] if self.current in dropping else dropping[-1:] * (len(usual) < 3)
        return [text for text in self.edits if text in usual or text in chosen]


def gap_choices(missing: MissingData, analysis: Analysis, effects: pd.DataFrame) -> GapChoices:
    """`effects` are the columns of the fixed effects."""
    roles = analysis.roles

    def keep(rows: int) -> str:
        if not analysis.options.time_series:
            return f"keep {counted(rows, 'row')}"
        # The horizon's cost is known now. The filter's depends on the fit.
        lost = max(analysis.options.horizon - 1, 0)
        return f"keep up to {counted(max(rows - lost, 0), 'row')}"

    offers = {}
    if roles.rules.own_rows or allows_own_rows(analysis.features, effects):
        rows = counted(missing.usable_rows, "row")
        offers[f"Use available cases, and keep up to {rows}"] = edits.gaps()
    offers[f"Drop incomplete rows, {keep(missing.complete_rows)}"] = edits.gaps(own_rows=False)
    options = missing.trade_offs
    gains = options["rows_kept"].diff().fillna(options["rows_kept"] - missing.complete_rows)
    best = sorted({*gains.nlargest(_MOST_TRADE_OFFS).index, *options.index[-1:]})
    for limit, columns, kept in options.loc[best].to_numpy().tolist():
        dropped = edits.gaps(missing.counts.index[missing.counts > limit].tolist(), own_rows=False)
        offers[f"Drop {counted(columns, 'column')}, {keep(kept)}"] = dropped
    offers[f"Fill gaps with the column's mean, {keep(missing.usable_rows)}"] = edits.gaps(fill=True)

    def effect(held: Roles) -> tuple[CandidateRules, set[str]]:
        rules, own_rows = held.rules, held.rules.own_rows
        if own_rows is None:
            own_rows = not rules.fill_gaps and allows_own_rows(analysis.features, effects)
        return replace(rules, own_rows=own_rows), {*held.dropped_for_gaps}

    for text, edit in offers.items():
        if effect(edit(analysis).roles) == effect(roles):
            return GapChoices(offers, text)
    current = _earlier_choice(roles, effect(roles)[0].own_rows)
    return GapChoices({current: edits.together()} | offers, current)


def _earlier_choice(roles: Roles, own_rows: bool | None) -> str:
    """One that was made for other gaps than today's, or in the shell."""
    dropped = f"the {counted(len(roles.dropped_for_gaps), 'column')} chosen earlier"
    if roles.rules.max_gaps is not None:
        dropped = f"any column with more than {counted(roles.rules.max_gaps, 'gap')}"
    rest = "fill the other gaps" if roles.rules.fill_gaps else "any incomplete rows"
    if own_rows:
        rest = "test each other candidate on its own rows"
    return f"Drop {dropped}, and {rest}"
