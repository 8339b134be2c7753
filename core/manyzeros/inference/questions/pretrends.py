"""Did units drift apart before they adopted a policy?

Only rows that are not yet treated are used, so no effect of the policy can pass for a drift.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.build import Design, make_design
from manyzeros.design.event_time import periods_to_adoption
from manyzeros.design.inputs import ArrayLike, aligned_frames
from manyzeros.design.options import DesignOptions
from manyzeros.design.projection import ABSORBED
from manyzeros.design.sources import DenseSource
from manyzeros.design.variance import Variance
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.limits import check_count, check_resampling
from manyzeros.messages import InputError, Note, counted, listed, rewording, sentences
from manyzeros.progress import Progress, part

NOUNS = {"candidate": "lead"}
MAX_LEADS = 100
_FEW_ADOPTERS = 5


@dataclass(frozen=True, eq=False)
class Leads:
    """A design in which each lead is fitted beside all the others."""

    design: Design
    table: pd.DataFrame  # by lead: `periods_before`, the joint fit's errors, and `n_units`
    drift: np.ndarray  # the leads' coefficients, if adopters gained one unit a period


@dataclass(frozen=True, eq=False)
class PretrendResult:
    """The outcome of `pretrend_test`.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that every lead is zero.
    n_obs : int
        The rows that are not yet treated.
    notes : tuple of str
    """

    statistic: float
    pvalue: float
    pvalue_error: float
    n_obs: int
    notes: tuple[str, ...] = field(repr=False)
    _test: MaxTestResult = field(repr=False)
    _leads: Leads = field(repr=False)

    @classmethod
    def of(cls, leads: Leads, test: MaxTestResult) -> "PretrendResult":
        notes = sentences(note.reworded(NOUNS) for note in test.remarks)
        return cls(test.statistic, test.pvalue, test.pvalue_error, test.n_obs, notes, test, leads)

    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row per lead, from 1 period before adoption, all from one fit.

        The `estimate` is against the earlier periods. Its `std_error` is clustered. The band from
        `lower` to `upper` holds them all at once, with chance 1 − alpha. `pvalue_adjusted` allows
        for the other leads, and `n_units` counts the adopters that have this one.
        """
        own, test = self._leads.table, self._test.tidy().join(self._test.conf_int(alpha))
        table = test[["estimate", "lower", "upper", "pvalue_adjusted"]].assign(
            n_units=own["n_units"]
        )
        table.insert(1, "std_error", own["std_error_robust"])
        return table.set_axis(pd.Index(own["periods_before"], name="lead"))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The band of `tidy`."""
        return self.tidy(alpha)[["lower", "upper"]]

    def drift(self, alpha: float = 0.05) -> tuple[float, float] | None:
        """The least and greatest steady drift of adopters, per period, that fits in the band.

        None if no straight line does. It is unbounded if all units adopt, since unit and period
        effects then absorb a steady drift, and if a lead has under five adopters, since the band
        is then too narrow.
        """
        if (self._leads.table["n_units"] < _FEW_ADOPTERS).any():
            return -np.inf, np.inf
        slopes, band = self._leads.drift, self.conf_int(alpha).to_numpy()
        moved = np.abs(slopes) > ABSORBED
        if ((band[~moved, 0] > 0) | (band[~moved, 1] < 0)).any():
            return None
        ends = np.sort(band[moved] / slopes[moved, None], axis=1)
        lower, upper = ends[:, 0].max(initial=-np.inf), ends[:, 1].min(initial=np.inf)
        return (float(lower), float(upper)) if lower <= upper else None


def pretrend_test(
    y: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    unit: ArrayLike,
    time: ArrayLike,
    adoption: ArrayLike,
    leads: int = 5,
    clusters: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> PretrendResult:
    """Test for trends before a policy that units adopt at different times.

    Parameters
    ----------
    unit : (n,) labels
    time : (n,) numbers or dates
        Units and periods get fixed effects.
    adoption : (n,) numbers or dates
        The unit's first treated period, or a policy column that is 0 until then. For a unit that
        never adopts it may be missing, infinite, far in the future, zero or negative.
    leads : int
        How many periods before adoption to test. Fewer are, if no earlier ones would be left to
        compare them with.
    clusters : (n,) labels, optional
        By default, the unit.
    fixed_effects : (n,) or (n, f) labels, optional
        Any beyond those of the unit and the period.

    The other parameters are those of `max_test`.

    Returns
    -------
    PretrendResult
        With `pvalue`, `notes`, `tidy(alpha)`, `conf_int(alpha)` and `drift(alpha)`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> state, year = np.divmod(np.arange(600), 10)
    >>> adopted = np.array([5, 7, np.nan])[state % 3]
    >>> y = 3 * (year == adopted - 1) + np.random.default_rng(0).standard_normal(600)
    >>> result = mz.pretrend_test(y, unit=state, time=year, adoption=adopted, leads=3)
    >>> result.pvalue <= 0.01, int(result.tidy()["estimate"].idxmax())
    (True, 1)
    """
    check_resampling(n_resamples, seed)
    if any(each is None for each in (y, unit, time, adoption)):
        raise InputError("An outcome, a unit, a time and an adoption column are all needed.")
    given = {"y": y, "controls": controls, "unit": unit, "time": time, "adoption": adoption}
    others = {"clusters": clusters, "sample_weight": sample_weight, "fixed_effects": fixed_effects}
    frames, notes = aligned_frames(given | others)
    found = leads_of(frames, leads, notes, part(progress, 0, 0.2))
    drawing = part(progress, 0.2, 1)
    test = run_max_test(found.design, "inverse_se", CORRECTED, n_resamples, seed, drawing)
    return PretrendResult.of(found, test)


def leads_of(
    frames: dict[str, pd.DataFrame], wanted: int, notes: list[Note], progress: Progress = None
) -> Leads:
    """`frames` share an index, and are named as the arguments of `pretrend_test`."""
    check_count("The number of leads", wanted, 1, MAX_LEADS)
    unit, time, adoption = (frames[role].iloc[:, 0] for role in ("unit", "time", "adoption"))
    ahead, placing = periods_to_adoption(unit, time, adoption)
    untreated = ~np.isnan(ahead)
    used, ahead = {role: frame[untreated] for role, frame in frames.items()}, ahead[untreated]
    effects = pd.concat([used.get(role) for role in ("unit", "time", "fixed_effects")], axis=1)
    numbers = np.arange(1, wanted + 1)
    dummies = pd.DataFrame(ahead[:, None] == numbers, effects.index, [f"lead {n}" for n in numbers])
    options = DesignOptions(
        sample_weight=used.get("sample_weight"),
        fixed_effects=effects.loc[:, ~effects.columns.duplicated()],
    )
    with rewording(NOUNS):
        design = make_design(
            used["y"],
            dummies.loc[:, dummies.any()].astype(float) if dummies.any(axis=None) else dummies,
            used.get("controls"),
            clusters=used.get("clusters", used["unit"]),
            options=options,
            progress=progress,
        )
    design = replace(design, observations=(*notes, *placing, *design.observations))
    return _jointly(
        design, ahead[design.rows], pd.factorize(used["unit"].iloc[design.rows, 0])[0], wanted
    )


def _jointly(design: Design, ahead: np.ndarray, units: np.ndarray, wanted: int) -> Leads:
    """Strip each lead of the others. Fitted alone, it then has the joint fit's coefficient."""
    covariates = design.covariates
    directions = covariates.unit_residuals(slice(None))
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
    table = pd.DataFrame(
        {
            "periods_before": [int(ahead[dummy.argmax()]) for dummy in dummies],
            "std_error_robust": np.sqrt(robust),
            "n_units": [len(np.unique(units[dummy == 1])) for dummy in dummies],
        },
        covariates.names,
    )
    steady = projection.residuals(projection.weigh(np.where(np.isfinite(ahead), -ahead, 0.0)))
    drift = (
        to_coefficients @ steady
        if norm(steady) > ABSORBED * np.sqrt(len(steady))
        else np.zeros(count)
    )
    notes = (*joint.observations, *_lead_notes(table, wanted))
    return Leads(replace(joint, observations=notes), table, drift)


def _lead_notes(table: pd.DataFrame, wanted: int) -> list[Note]:
    notes = []
    if len(table) < wanted:
        text = (
            f"The data allow {counted(len(table), 'lead')}, not {wanted}: some earlier periods "
            "must be left to compare them with."
        )
        notes.append(Note.remark("fewer_leads", text))
    if len(few := table.index[table["n_units"] < _FEW_ADOPTERS]):
        text = (
            f"Fewer than {_FEW_ADOPTERS} adopting units have {listed(few, 3)}. The standard "
            "errors and the band can then be far too narrow, and the test has little power."
        )
        notes.append(Note.warning("few_adopters", text, few))
    return notes
