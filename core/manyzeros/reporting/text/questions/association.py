"""The plain question's words, which the others change where they differ."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text import study
from manyzeros.reporting.text.model import affected
from manyzeros.reporting.text.wording import joined


class Association:
    noun = "candidate"  # in the headline
    formal_noun = "candidate variable"  # in a paper
    if_rejected = "Association is not causation."
    if_retained = "That is not proof of no effect."
    bounds_effects = True  # whether "per s.d. of a candidate" means anything to its reader

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        """What a rejection would show, where `which` is such as "any candidate"."""
        roles, options, name = analysis.roles, analysis.options, str(design.facts.outcome)
        outcome = affected(analysis, name) if analysis.family.censored else quoted(name)
        if options.null:
            return f"{which} has a coefficient other than {options.null:g} for {outcome}"
        if roles.exposure is not None:
            outcome += f" per {quoted(roles.exposure)}"
        if options.horizon > 1:
            outcome += f" at a horizon of {options.horizon:,} periods"
        outcome += " in a line or a curve" * (options.shape == "curved")
        return f"{which} is associated with {outcome}{held_fixed(analysis, design)}"

    def ruled_out(self, answer: Answer) -> str:
        """How large an effect the intervals exclude. Empty if they bound none."""
        return study.ruled_out(answer) if self.bounds_effects else ""

    def methods(self, answer: Answer) -> list[str]:
        """What a paper says of the question, after the hypothesis."""
        return []


def held_fixed(analysis: Analysis, design: Design) -> str:
    """A time series' filter takes out whatever the outcome's own past predicts."""
    roles = analysis.roles
    stratified = roles.fixed_effects and analysis.family.stratified
    parts = ["the controls"] if roles.controls or (roles.fixed_effects and not stratified) else []
    parts += ["the strata"] if stratified else []
    parts += ["its own past"] if design.facts.ar_order else []
    return f", beyond {joined(parts)}" if parts else ""
