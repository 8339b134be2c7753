"""A methods paragraph for a paper, written from what was run."""

from dataclasses import dataclass
from importlib.metadata import version

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.doubts.review import statements
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.families.small_groups import SmallGroups
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE, Method
from manyzeros.inference.resampling.blend import pooled_share
from manyzeros.inference.resampling.tall import BUCKETS, FOLD_DRAWS
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import counted, in_order, joined, listed, quoted
from manyzeros.reporting import confirmation
from manyzeros.reporting.question_report import QuestionReport, report_of
from manyzeros.reporting.text import checks, levels, short_list, study
from manyzeros.reporting.text.conclusion import stated_p, whose, whose_flags
from manyzeros.reporting.text.model import TIES, cluster_text, ratio_name, waives_clusters
from manyzeros.reporting.text.references import SOFTWARE, Citations
from manyzeros.reporting.text.sample import appendix, coding, sample
from manyzeros.reporting.text.wording import error_text, level_text, number

_SCALES = {
    "inverse_se": "studentised estimate",
    "flat": "estimate, in the variables' own units",
    "standardised": "estimate per standard deviation",
}
_SAMPLINGS = {
    "direct": "",
    "folded": " Each draw's signs were independent, but were generated through "
    f"{BUCKETS:,} random buckets that up to {FOLD_DRAWS} draws share, and the Monte Carlo error "
    "is an upper bound that allows for this.",
    "folded_shuffles": " Batches of draws combined parts of the same shuffles, and the Monte Carlo "
    "error is an upper bound that allows for this.",
    "normal_scores": " Its draws were taken directly from the multivariate normal distribution "
    "that the multipliers give the estimates.",
}


@dataclass(frozen=True)
class WriteUp:
    paragraph: str
    appendix: list[str]  # how the table was prepared and the candidates chosen
    bibtex: str
    references: list[str]

    @property
    def text(self) -> str:
        log = "".join(f"{number}. {line}\n" for number, line in enumerate(self.appendix, 1))
        return f"{self.paragraph}\n\nAppendix: data and variables\n{log}"


def write_up(answer: Answer) -> WriteUp:
    cite = Citations()
    if not (own := report_of(answer.analysis)).lists_candidates:
        return _written_up(answer, _own_sentences(answer, own, cite), cite)
    sentences = [
        *_hypothesis(answer, cite),
        *_model(answer, cite),
        *coding(answer),
        *sample(answer),
        *_dependence(answer, cite),
        *(_pvalue(answer, decision, cite) for decision in answer.verdict.decisions.values()),
        *_multiplicity(answer, cite),
        *short_list.methods(answer),
        *confirmation.methods(answer),
        *study.effect_methods(answer),
        *checks.for_methods(answer),
    ]
    return _written_up(answer, sentences, cite)


def _written_up(answer: Answer, sentences: list[str], cite: Citations) -> WriteUp:
    software = f"the Python package manyzeros, version {version('manyzeros')} ({cite(SOFTWARE)})"
    paragraph = answer.label.in_text(" ".join([*sentences, f"We used {software}."]))
    return WriteUp(paragraph, appendix(answer), cite.bibtex(), cite.references())


def _own_sentences(answer: Answer, own: QuestionReport, cite: Citations) -> list[str]:
    question, opening = answer.question, own.before_the_draws(answer, cite)
    data = coding(answer) + ([] if question.has_own_design else sample(answer))
    closing = own.after_the_draws(answer)
    if answer.verdict.conclusion == "undecidable":
        level = level_text(answer.verdict.alpha)
        closing = [f"The test could not have rejected at the {level} level for any data."]
    return [
        *opening,
        *data,
        *_dependence(answer, cite),
        _pvalue(answer, answer.decision, cite),
        *closing,
    ]


def _hypothesis(answer: Answer, cite: Citations) -> list[str]:
    options, words = answer.analysis.options, report_of(answer.analysis)
    candidates = counted(answer.shown.n_candidates, words.formal_noun)
    question = words.claim(answer.analysis, answer.design, f"any of {candidates}")
    test = f"the max-test of many zero restrictions ({cite('hill2023manyzeros')})"
    if answer.design.features.beyond_hill or options.statistic != "max":
        test = f"the manyzeros package's extension of {test}"
    return [f"We tested whether {question}, using {test}.", *words.methods(answer)]


def _other_terms(answer: Answer) -> list[str]:
    roles, options, facts = answer.analysis.roles, answer.analysis.options, answer.design.facts
    stratified = answer.analysis.family.stratified
    terms = []
    if facts.outcome_order:
        terms.append(f"{len(facts.outcome_order) - 1} thresholds")
    elif options.intercept and not roles.fixed_effects and not stratified:
        terms.append("an intercept")
    if controls := roles.controls:
        noun = "control" if len(controls) == 1 else "controls"
        terms.append(f"the {noun} {listed(controls, 10)}")
    if roles.exposure is not None:
        terms.append(f"the logarithm of {quoted(roles.exposure)} as an offset")
    if facts.fixed_effects:
        sizes = facts.fixed_effects.items()
        effects = joined([f"{quoted(name)} ({counted(count, 'level')})" for name, count in sizes])
        terms.append(
            f"{'baseline hazards stratified by' if stratified else 'fixed effects for'} {effects}"
        )
    return terms


def _main_effects(answer: Answer) -> str:
    names = answer.design.facts.main_effects
    return (
        "We adjusted for prognostic covariates: candidates joined the controls by forward "
        "selection, while the largest score statistic exceeded √(2 ln k) for k candidates and "
        f"without regard to the products; this selected {listed(names, 10) or 'none'}."
    )


def _model(answer: Answer, cite: Citations) -> list[str]:
    roles, family = answer.analysis.roles, answer.analysis.family
    model = f"a separate {family.label} regression"
    if family.censored:
        model += f" ({cite('cox1972regression')}) of the survival time {quoted(answer.outcome)}"
    if family.ordered:
        order = in_order(answer.label.levels(answer.outcome, answer.design.facts.outcome_order))
        model += f" ({cite('mccullagh1980regression')}) of {quoted(answer.outcome)} ({order})"
    if roles.sample_weight is not None:
        model += f", weighted by the sampling weights {quoted(roles.sample_weight)}"
    sentences = [report_of(answer.analysis).fitted(answer, model, _other_terms(answer))]
    sentences += levels.methods(answer)
    if family.ordered:
        sentences.append(
            "The model takes an odds ratio to be the same at every threshold, and one above 1 "
            "means higher levels."
        )
    if roles.entry is not None:
        sentences.append(f"Each observation was at risk only after the time {quoted(roles.entry)}.")
    if family.censored:
        sentences.append(
            f"Tied event times were handled by {TIES} ({cite('efron1977efficiency')})."
        )
    if answer.design.facts.centred_treatment:
        sentences.append(
            "In the products, the treatment was centred on its least-squares fit on the controls "
            "and fixed effects, since the share treated may differ with them."
        )
    if answer.design.features.adjusts_main_effects:
        sentences.append(_main_effects(answer))
    return [*sentences, _statistic(answer, cite)]


def _statistic(answer: Answer, cite: Citations) -> str:
    options = answer.analysis.options
    scale = _SCALES[options.weights]
    if options.null:
        scale = scale.replace("estimate", "departure from the null")
    if not answer.analysis.family.linear:
        scale = scale.replace("estimate", "score")
        if not answer.analysis.family.censored:
            scale += f" (compare {cite('hemerik2020robust')})"
    if answer.design.features.classes or answer.design.features.arms:
        scale = "combined statistic"
    return {
        "max": f"The statistic T is based on the largest absolute {scale}.",
        "sum": f"The statistic T is the sum, over the candidates, of each squared {scale}.",
        "adaptive": "The adaptive statistic T is −log₁₀ of the smaller p of two tests, one of the "
        f"largest absolute {scale} and one of the sum of their squares, and is referred to "
        "the same draws.",
    }[options.statistic].replace("absolute combined", "combined")


def _dependence(answer: Answer, cite: Citations) -> list[str]:
    options, facts, sentences = answer.analysis.options, answer.design.facts, []
    clusters = cluster_text(answer.analysis, cluster_counts(answer.design))
    if facts.cluster_counts:
        sentences.append(
            f"Errors were clustered two ways ({cite('cameron2011multiway')}), in {clusters}, which "
            "is not part of Hill's paper. Each residual took the majority of three random signs: "
            "its two clusters', and that of their intersection. Where a two-way variance was not "
            "positive, the standard error is the larger one-way error."
        )
    elif clusters:
        sentences.append(
            f"The bootstrap drew one multiplier per cluster, for {clusters} "
            f"({cite('cameron2008clustered')}), which is not part of Hill's paper."
        )
    if answer.design.features.default_clusters:
        sentences.append("We chose these clusters because the model has an effect for each.")
    elif waives_clusters(answer.analysis, answer.design):
        sentences.append("Errors were not clustered by the fixed effects.")
    if facts.n_strata:
        sentences.append(
            "Standard errors allow for the survey's strata; the bootstrap's draws do not."
        )
    if options.horizon > 1:
        sentences.append(
            f"For a horizon of {options.horizon:,} periods, the one-period outcome was regressed "
            f"on sums of the regressors over that many periods ({cite('hodrick1992dividend')})."
        )
        if answer.analysis.roles.controls:
            sentences.append("The controls also entered at their current values.")
    if facts.ar_order:
        sentences.append(
            f"All variables were filtered by an autoregression of order {facts.ar_order}, fitted "
            f"to the residuals and chosen by AIC ({cite('cochrane1949application')})."
        )
    elif options.time_series:
        sentences.append("AIC chose no autoregressive filter for the residuals.")
    answered = statements(answer.design.observations)
    rows = "rows in different clusters" if answer.design.features.clustered else "the rows"
    return sentences + [text.format(listed(names, 6), rows=rows) for text, names in answered]


def _procedure(answer: Answer, method: Method, cite: Citations) -> str:
    options, clustered = answer.analysis.options, answer.analysis.roles.clustered
    if METHOD_TABLE[method].from_paper:
        return f"{name_of_test(options.statistic, method)} (a {method} bootstrap)"
    ours = "from the manyzeros package and not part of Hill's paper"
    if method != CORRECTED:
        return (
            f"{name_of_test(options.statistic, method)} of the residuals "
            f"({cite('freedman1983nonstochastic')}; {ours})"
        )
    censored, studentised = answer.analysis.family.censored, options.weights == "inverse_se"
    pooled = " (partly pooled across clusters)" * bool(
        clustered and pooled_share(answer.design.covariates.dependence)
    )
    robust = "cluster-robust" if clustered else "heteroskedasticity-robust"
    variance = f"a 60:40 blend of classical and {robust} variances"
    if answer.design.features.crossed:
        variance = "the largest of the classical, the two one-way and the two-way variances"
    variance += pooled
    if censored and not clustered:
        text = "which shuffles martingale residuals among observations of similar risk"
    elif censored:
        text = "which gives each cluster's total score a random sign"
        text += f", studentised by {variance}" * studentised
    else:
        text = "a wild bootstrap with random signs"
        if not clustered:
            text += f" on leverage-adjusted residuals ({cite('davidson2008wild')})"
        if answer.verdict.decisions[method].result.sampling == "folded":
            text += f", studentised by {variance} that is held at the sample's value" * studentised
        else:
            text += f", studentised in each draw by {variance}" * studentised
    return f"{name_of_test(options.statistic, method)} ({ours}), {text}"


def _pvalue(answer: Answer, decision: Decision, cite: Citations) -> str:
    result = decision.result
    draws = f"{len(result.null_distribution):,} draws, seed {answer.analysis.options.seed}"
    if result.enumerated:
        draws = "all sign patterns enumerated"
    opening = "Under" if decision is answer.decision else "For comparison, under"
    return (
        f"{opening} {_procedure(answer, decision.method, cite)}, T = {number(result.statistic)} "
        f"and {stated_p(decision, alone=True)} ({draws}; {error_text(result.pvalue_error)})."
        f"{_SAMPLINGS[result.sampling]}"
    )


def _multiplicity(answer: Answer, cite: Citations) -> list[str]:
    verdict, shown, sentences = answer.verdict, answer.decision, []
    options, level = answer.analysis.options, level_text(shown.level)
    if verdict.n_outcomes > 1:
        tests = [f"{whose(each)} gives {stated_p(each)}" for each in (shown, *verdict.others)]
        sentences.append(
            f"This outcome was one of {verdict.n_outcomes} tested; adjusted across them "
            f"({cite('holm1979simple')}), {joined(tests)}."
        )
    if verdict.conclusion == "undecidable":
        sentences.append(f"The test could not have rejected at the {level} level for any data.")
    elif verdict.conclusion == "borderline":
        sentences.append("The procedures fall on either side of the level, so it is borderline.")
    elif verdict.contradicted:
        sentences.append(
            f"The two tests disagree, and {whose(verdict.deciding)} is usually the more reliable."
        )
    elif verdict.dissenter is not None:
        sentences.append(f"As the two tests disagree, we rely on {whose(shown)}.")
    if shown.level != verdict.alpha:
        sentences.append(
            f"This outcome's share of the {level_text(verdict.alpha)} level was {level}."
        )
    nouns = answer.question.nouns
    flagged = f"flagged {counted(len(shown.flagged), nouns.candidate)}"
    if len(shown.flagged):
        flagged += f" ({listed(shown.flagged, 5)})"
    if shown.flag_rule == "share":
        sentences.append(
            f"P-values from the pooled draws of {whose_flags(shown)} {flagged} at a false "
            f"discovery rate (FDR) of {level} ({cite('benjamini1995controlling')})."
        )
    else:
        sentences.append(
            f"Step-down adjusted p-values ({cite('romano2005stepwise')}) from "
            f"{whose_flags(shown)} {flagged} at a family-wise error rate (FWER) of {level}."
        )
    if options.groups:
        sentences.append(
            f"Of {counted(shown.result.n_groups, 'group')} of {nouns.candidates}, "
            f"{len(shown.flagged_groups):,} rejected at a family-wise error rate of {level}."
        )
    if not answer.analysis.family.linear:
        sentences.append(_ratios(answer))
    return sentences


def _ratios(answer: Answer) -> str:
    name, small = ratio_name(answer.analysis), SmallGroups.of(answer.design.model)
    if small is None:
        return f"Each leader's {name} comes from an exact refit."
    groups = quoted(answer.design.model.controls.factor_name)
    if small.obstacle is not None:
        return f"We give no {name}, since an effect for each small group of {groups} would bias it."
    return (
        f"Each leader's {name} comes from a refit of the conditional likelihood, given the "
        f"number of events in each group of {groups}."
    )
