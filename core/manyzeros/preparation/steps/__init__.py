"""Every preparation step is listed here, in `Active`. `BaseStep` says what a new one provides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator

from manyzeros.preparation.comparisons import Comparison as Comparison
from manyzeros.preparation.ordering import Ordering as Ordering
from manyzeros.preparation.step import BaseStep
from manyzeros.preparation.steps.components import Components as Components
from manyzeros.preparation.steps.formulas import Compute as Compute
from manyzeros.preparation.steps.formulas import ComputeEach as ComputeEach
from manyzeros.preparation.steps.holding_out import HoldOut as HoldOut
from manyzeros.preparation.steps.interactions import Interact as Interact
from manyzeros.preparation.steps.joining import Join as Join
from manyzeros.preparation.steps.pivoting import Lengthen as Lengthen
from manyzeros.preparation.steps.pivoting import Widen as Widen
from manyzeros.preparation.steps.recoding import Choices as Choices
from manyzeros.preparation.steps.recoding import Recode as Recode
from manyzeros.preparation.steps.rows import DropRepeats as DropRepeats
from manyzeros.preparation.steps.rows import DropRows as DropRows
from manyzeros.preparation.steps.rows import Filter as Filter
from manyzeros.preparation.steps.rows import row_list as row_list
from manyzeros.preparation.steps.scores import Scale as Scale
from manyzeros.preparation.steps.scores import Scores as Scores
from manyzeros.preparation.steps.time_series import FredCodes as FredCodes
from manyzeros.preparation.steps.time_series import Rolling as Rolling
from manyzeros.preparation.steps.time_series import Shift as Shift
from manyzeros.preparation.steps.transforms import FUNCTION_NAMES as FUNCTION_NAMES
from manyzeros.preparation.steps.transforms import Function as Function
from manyzeros.preparation.steps.transforms import Transform as Transform
from manyzeros.preparation.steps.transforms import Winsorise as Winsorise
from manyzeros.preparation.steps.transposing import Transpose as Transpose
from manyzeros.preparation.steps.types import AsCategory as AsCategory
from manyzeros.preparation.steps.types import AsOrdinal as AsOrdinal
from manyzeros.preparation.steps.types import SetType as SetType

Active: TypeAlias = (
    Transpose
    | Join
    | Filter
    | DropRows
    | DropRepeats
    | HoldOut
    | AsCategory
    | AsOrdinal
    | SetType
    | Recode
    | Choices
    | Compute
    | FredCodes
    | Transform
    | Shift
    | Rolling
    | Winsorise
    | Interact
    | ComputeEach
    | Scores
    | Components
    | Lengthen
    | Widen
)


@dataclass(frozen=True)
class Off(BaseStep):
    """A step that is switched off keeps its place and its settings, and does nothing."""

    step: Annotated[Active, Discriminator("kind")]
    kind: Literal["off"] = "off"

    def describe(self) -> str:
        return self.step.describe()


Step: TypeAlias = Active | Off


def switched_on(step: Step) -> Active:
    return step.step if isinstance(step, Off) else step


def described(step: Step, file_names: Sequence[str] = ()) -> str:
    """Describe a step, with the name of the file if it is a join."""
    step = switched_on(step)
    if isinstance(step, Join) and file_names:
        return step.describe(file_names[step.file])
    return step.describe()
