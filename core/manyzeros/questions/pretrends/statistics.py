"""Did units drift apart before they adopted a policy?

Only rows that are not yet treated are used, so no effect of the policy can pass for a drift.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.build import make_design
from manyzeros.design.candidates.sources import DenseSource
from manyzeros.design.controls.projection import ABSORBED
from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.design.inputs.event_time import NEVER_OR_DATE, event_time
from manyzeros.design.options import DesignOptions
from manyzeros.frames import determines
from manyzeros.inference.result import MaxTestResult
from manyzeros.limits import check_count
from manyzeros.messages import InputError, Note, Nouns, counted, listed, quoted, with_argument
from manyzeros.progress import Progress

NOUNS = Nouns(candidate="lead", leading="strongest")
MAX_LEADS = 100
FEWEST_CLUSTERS = 5  # that a lead must rest on, for its standard error to be given


@dataclass(frozen=True, eq=False, kw_only=True)
class LeadDesign(Design):
    """A design in which each lead is fitted beside all the others."""

    cohorts: pd.DataFrame  # the units and their untreated rows, by first treated period
    leads: pd.DataFrame  # by lead: `periods_before`, the joint fit's errors, and `n_units`
    drift: np.ndarray  # the leads' coefficients, if adopters gained one unit a period


@dataclass(frozen=True, eq=False)
class PretrendResult(MaxTestResult):
    """The outcome of `pretrend_test`.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that every lead is zero.
    n_obs : int
        The rows that are not yet treated.
    notes : tuple of str
    """

    _leads: pd.DataFrame = field(repr=False)
    _drift: np.ndarray = field(repr=False)

    @classmethod
    def of(cls, design: LeadDesign, test: MaxTestResult) -> "PretrendResult":
        """Give the test the joint fit's errors, which a lead's own regression does not have."""
        errors = design.leads["std_error_robust"]
        table = test.tidy().assign(std_error=errors, std_error_robust=errors)
        test = test.with_remarks(tuple(n for n in test.remarks if n.code != "collapsed_errors"))
        return cls(**vars(replace(test, _table=table)), _leads=design.leads, _drift=design.drift)

    def overview(self) -> str:
        return (
            "Pre-trends, by the small-sample max-test\nH0: every lead is zero\n"
            f"n = {self.n_obs:,} untreated rows, T = {self.statistic:.4g}, p = {self.pvalue:.4g}\n"
            "\nLeads against the earlier periods, with a 95% simultaneous band:\n"
            f"{self.tidy().to_string(float_format='{:.4g}'.format)}"
        )

    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return one row per lead, from 1 period before adoption, all from one fit.

        The `estimate` is against the earlier periods. Its `std_error` is clustered, and is NaN if
        the lead rests on fewer than five clusters. The band from `lower` to `upper` holds them all
        at once, with chance 1 − alpha. `pvalue_adjusted` allows for the other leads, and `n_units`
        counts the adopters that have this one.
        """
        table = self._table.join(self.intervals(alpha)).join(self._leads["n_units"])
        table = table[["estimate", "std_error", "lower", "upper", "pvalue_adjusted", "n_units"]]
        return table.set_axis(pd.Index(self._leads["periods_before"], name="lead"))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the simultaneous band of `tidy`."""
        return self.tidy(alpha)[["lower", "upper"]]

    def drift(self, alpha: float = 0.05) -> tuple[float, float] | None:
        """Return the least and greatest linear drift of adopters, per period, within the band.

        None if no straight line does. It is unbounded if all units adopt, since unit and period
        effects then absorb a steady drift, and if a lead rests on fewer than five clusters, since
        the band is then too narrow.
        """
        if self._leads["std_error_robust"].hasnans:
            return -np.inf, np.inf
        slopes, band = self._drift, self.conf_int(alpha).to_numpy()
        moved = np.abs(slopes) > ABSORBED
        if ((band[~moved, 0] > 0) | (band[~moved, 1] < 0)).any():
            return None
        ends = np.sort(band[moved] / slopes[moved, None], axis=1)
        lower, upper = ends[:, 0].max(initial=-np.inf), ends[:, 1].min(initial=np.inf)
        return (float(lower), float(upper)) if lower <= upper else None


def lead_design(
    frames: dict[str, pd.DataFrame],
    n_leads: int,
    never: Sequence[str],
    notes: list[Note],
    progress: Progress = None,
) -> LeadDesign:
    """Build the leads' design from aligned frames, named as the arguments of `pretrend_test`."""
    check_count("The number of leads", n_leads, 1, MAX_LEADS)
    unit, time, adoption = (frames[role].iloc[:, 0] for role in ("unit", "time", "adoption"))
    timing = event_time(unit, time, adoption, never)
    untreated = ~np.isnan(timing.ahead)
    used = {role: frame[untreated] for role, frame in frames.items()}
    ahead = timing.ahead[untreated]
    effects = pd.concat([used.get(role) for role in ("unit", "time", "fixed_effects")], axis=1)
    numbers = np.arange(1, n_leads + 1)
    dummies = pd.DataFrame(ahead[:, None] == numbers, effects.index, [f"lead {n}" for n in numbers])
    options = DesignOptions(
        sample_weight=used.get("sample_weight"),
        fixed_effects=effects.loc[:, ~effects.columns.duplicated()],
        nouns=NOUNS,
    )
    try:
        design = make_design(
            used["y"],
            dummies.loc[:, dummies.any()].astype(float) if dummies.any(axis=None) else dummies,
            used.get("controls"),
            clusters=used.get("clusters", used["unit"]),
            options=options,
            progress=progress,
        )
    except InputError as error:
        # With no design there is nothing to ask the question of, yet its answer may be the remedy.
        for note in timing.notes:
            if note.code == NEVER_OR_DATE:
                how = with_argument(f"never={note.values[0]!r}", f"--never {note.values[0]}")
                raise InputError(
                    f"{note.text} If it means never, say so{how}. As a date: {error}"
                ) from error
        raise
    notes = [*notes, *_split_units(frames), *timing.notes, *design.observations]
    units = pd.factorize(used["unit"].iloc[design.rows, 0])[0]
    design, leads, drift = _joint_fit(design, ahead[design.rows], units)
    design = replace(design, observations=(*notes, *_lead_notes(leads, n_leads)))
    return LeadDesign(**vars(design), cohorts=timing.cohorts, leads=leads, drift=drift)


def _joint_fit(
    design: Design, ahead: np.ndarray, units: np.ndarray
) -> tuple[Design, pd.DataFrame, np.ndarray]:
    """Partial the other leads out of each, so that its own fit gives the joint fit's coefficient.

    Return that design, with the `leads` and the `drift` of a `LeadDesign`.
    """
    covariates = design.covariates
    directions = covariates.partialled(slice(None))
    # The earliest leads go, until the rest have periods to be compared with.
    independent = np.abs(np.diag(np.linalg.qr(directions.T, mode="r"))) > ABSORBED
    count = int(np.append(independent, False).argmin())
    kept = np.arange(covariates.k) < count
    covariates, columns = (
        covariates.keep(kept),
        directions[:count] * covariates.lengths[:count, None],
    )
    dummies, inverse = covariates.raw(slice(None)), np.linalg.inv(columns @ columns.T)
    stripped = design.model.source.read(slice(None)).copy()
    stripped[covariates.positions] = inverse @ dummies / np.diag(inverse)[:, None]
    design = replace(design, covariates=covariates, null=design.null[kept])
    joint = design.refitted(replace(design.model, source=DenseSource(stripped.T)), design.observed)

    to_coefficients, projection = inverse @ columns, covariates.projection
    left = design.residuals - to_coefficients @ design.residuals @ columns
    robust = Variance.of(covariates.dependence).of_sums(to_coefficients * left)
    effects = design.model.controls.effects
    robust *= effects.small_sample_factor(covariates.dependence, projection.rank, count)
    # The effective number of clusters (Carter, Schnepel and Steigerwald) is small with few
    # adopters, with few units to compare them with, or if either lie in a few clusters.
    shares = covariates.dependence.totals(to_coefficients**2)
    n_clusters = shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)
    n_units = np.array([len(np.unique(units[dummy == 1])) for dummy in dummies])
    robust[np.minimum(n_clusters.round(), n_units) < FEWEST_CLUSTERS] = np.nan
    table = pd.DataFrame(
        {
            "periods_before": [int(ahead[dummy.argmax()]) for dummy in dummies],
            "std_error_robust": np.sqrt(robust),
            "n_units": n_units,
        },
        covariates.names,
    )
    steady = projection.residuals(projection.weigh(np.where(np.isfinite(ahead), -ahead, 0.0)))
    drift = (
        to_coefficients @ steady
        if norm(steady) > ABSORBED * np.sqrt(len(steady))
        else np.zeros(count)
    )
    return joint, table, drift


def _lead_notes(table: pd.DataFrame, wanted: int) -> list[Note]:
    notes = []
    if len(table) < wanted:
        text = (
            f"The data allow {counted(len(table), 'lead')}, not {wanted}: some earlier periods "
            "must be left to compare them with."
        )
        notes.append(Note.remark("fewer_leads", text))
    if len(few := table.index[table["std_error_robust"].isna()]):
        text = (
            f"In effect, fewer than {FEWEST_CLUSTERS} clusters of adopters, or of units to compare "
            f"them with, lie behind {listed(few, 3)}. Such a lead gets no standard error. Its band "
            "can be far too narrow, and the test has little power."
        )
        notes.append(Note.warning("few_adopters", text, few))
    return notes


def _split_units(frames: dict[str, pd.DataFrame]) -> list[Note]:
    if "clusters" not in frames:
        return []
    unit, cluster = (frames[role].iloc[:, 0] for role in ("unit", "clusters"))
    known = unit.notna() & cluster.notna()
    if determines(pd.factorize(unit[known])[0], cluster[known]):
        return []
    text = (
        f"The rows of one {quoted(unit.name)} fall in several clusters of {quoted(cluster.name)}, "
        "so p ignores how a unit's errors persist, and may be far too small. Cluster by the unit, "
        "or by something that holds whole units."
    )
    return [Note.warning("clusters_split_units", text, [str(unit.name)])]
