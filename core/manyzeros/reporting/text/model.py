"""An analysis's model in a researcher's words."""

from manyzeros.analysis.specification import MODEL_NAMES, Analysis
from manyzeros.messages import counted, listed, quoted
from manyzeros.reporting.text.wording import joined

TIES = "Breslow's method"  # for tied event times in a Cox model


def names_text(names: tuple[str, ...], most: int | None = 6) -> str:
    """Quoted names as prose, cut after `most`."""
    if most is not None and len(names) > most:
        return listed(names, most)
    return joined([quoted(name) for name in names])


def cluster_text(analysis: Analysis, count: int) -> str | None:
    roles = analysis.roles
    if roles.block_length is not None:
        return f"{count:,} consecutive blocks of {counted(roles.block_length, 'row')}"
    if roles.cluster is None:
        return None
    within = f" within {names_text(roles.strata)}" if roles.strata else ""
    return f"{count:,} clusters by {quoted(roles.cluster)}{within}"


def series_text(analysis: Analysis) -> str | None:
    options, time = analysis.options, analysis.roles.time
    if not options.time_series:
        return None
    order = "" if time is None else f" by {quoted(time)}"
    horizon = f", horizon {options.horizon:,}" if options.horizon > 1 else ""
    return f"a time series{order}{horizon}"


def model_line(analysis: Analysis, outcome: str, n_clusters: int) -> str:
    roles, options = analysis.roles, analysis.options
    target = quoted(outcome)
    if roles.event is not None:
        target += f" until {quoted(roles.event)}"
    tested = "each candidate" + " and each pair's product" * roles.products
    beside = [names_text(roles.controls)] if roles.controls else []
    if roles.treatment is not None:
        tested = f"{quoted(roles.treatment)} × {tested}"
        beside.insert(0, "both main effects")
    if roles.fixed_effects:
        beside.append(f"fixed effects for {names_text(roles.fixed_effects)}")
    line = f"A {MODEL_NAMES[options.family]} model of {target} on {tested}"
    if beside:
        line += f", beside {', and '.join(beside)}"
    extras = (
        None if options.intercept else "no intercept",
        f"ties by {TIES}" if options.family == "cox" else None,
        None if roles.sample_weight is None else f"weighted by {quoted(roles.sample_weight)}",
        cluster_text(analysis, n_clusters),
        series_text(analysis),
    )
    return "; ".join([line, *filter(None, extras)]) + "."
