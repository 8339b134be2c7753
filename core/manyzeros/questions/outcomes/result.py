"""Which of many outcomes does one predictor affect?"""

from dataclasses import dataclass, replace

import pandas as pd

from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import InputError, counted


@dataclass(frozen=True, eq=False)
class OutcomesResult(MaxTestResult):
    """The outcome of `outcomes_test`.

    `tidy()` has a row for each outcome, fitted on its own rows. Its columns are those of
    `max_test`, with `n_obs`, `std_dev`, and `control_mean` for a predictor with two values, or else
    `mean`. `conf_int(alpha)` holds every outcome's effect at once, and `by_group()` has a row for
    each family of outcomes.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that the predictor is related to no outcome.
    n_obs, n_outcomes : int
        The rows that have the predictor and the controls, and the outcomes that were tested.
    notes : tuple of str
    """

    @classmethod
    def of(cls, test: MaxTestResult) -> "OutcomesResult":
        return cls(**vars(replace(test, _table=test.tidy().rename_axis("outcome"))))

    @property
    def n_outcomes(self) -> int:
        return self.n_candidates

    def intervals(self, alpha: float) -> pd.DataFrame:
        if self.pieces is not None:
            raise InputError("With three or more arms an outcome has no one effect to bound.")
        return super().intervals(alpha)

    def base_model(self, alpha: float = 0.05) -> pd.DataFrame:
        raise InputError("Many outcomes have no one base model. Test one of them on its own.")

    def overview(self) -> str:
        table = self.tidy()
        leaders = table.loc[table["statistic"].abs().nlargest(5).index]
        return (
            f"{self._description}\n"
            "H0: given the controls, the predictor is related to no outcome\n"
            f"n <= {self.n_obs:,}, {counted(self.n_candidates, 'outcome')}, "
            f"{counted(len(self.null_distribution), 'draw')}\n"
            f"T = {self.statistic:.4g}, p {'<=' if self.at_floor else '='} "
            f"{self.pvalue:.4g} (Monte Carlo s.e. {self.pvalue_error:.2g})\n\n"
            "Leading outcomes, each regressed on the predictor and the controls:\n"
            f"{leaders.to_string(float_format='{:.4g}'.format)}"
        )
