"""The output files that a plain deck asks AERMOD for, as values for the deck's template."""

from __future__ import annotations

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.sources import PROJECT
from modelprep.decks.aermod.text import comments, number
from postproc.averages.averager import Average
from postproc.support.wording import figure


def plot_file(deck: PlainDeck, average: Average) -> dict[str, object]:
    """The template's values for the output file of one statistic, with a comment for each limit that it answers."""
    uses = []
    for target in deck.targets:
        if target.average == average:
            required = target.requirement
            use = f"{required.period} limit of {figure(required.limit)} µg/m³ ({required.basis})"
            if required.kind == "risk":
                use = required.basis
            uses.append(use if target.scale == 1 else f"{use}: multiply by {target.scale:g}")
    long = average.period in ("annual", "period")
    if average.period == "3-month":
        uses = [f"{use}: take the highest mean of three months in a row" for use in uses]
    return {
        "comments": comments(f"For the {use}" for use in uses),
        "every_value": (long and average.form != "high") or average.period == "3-month",
        "period": period_keyword(as_aermod_prints(average).period),
        "group": deck.group,
        "rank": "" if long else average.rank,
        "name": deck.output(average),
    }


def contribution_outputs(deck: PlainDeck, last_rank: int, group: str) -> dict[str, object]:
    """The template's values for MAXDCONT, in a deck of one standard whose total is the source ``group``."""
    (target,) = deck.targets
    threshold = target.requirement.limit - target.requirement.secondary
    return {
        "tables": [(period_keyword(target.average.period), f"{target.average.rank}-{last_rank}")],
        "contributions": (group, target.average.rank, number(threshold), deck.contributions_output),
    }


def project_outputs(deck: PlainDeck) -> dict[str, object]:
    """The template's values for the files that show the project's share, in a deck of one limit.

    A MAXIFILE lists each value that reaches its threshold: just under the limit, or under a significant share.
    """
    (target,), (average,) = deck.targets, deck.averages
    of_total, limit = plot_file(deck, average), target.requirement
    if average.period in ("annual", "period"):
        return {
            "plot_files": [of_total, of_total | {"comments": (), "group": PROJECT, "name": deck.project_outputs[0]}]
        }
    violation = limit.limit - limit.steady_background - target.offset
    significant = (limit.contribution_level or 0.0) - limit.secondary
    levels = (number(max(0.999 * level, 1e-5)) for level in (violation, significant))
    files = zip((deck.group, PROJECT), levels, deck.project_outputs, strict=True)
    return {"threshold_files": [(period_keyword(average.period), *file) for file in files]}


def as_aermod_prints(average: Average) -> Average:
    """The average to ask AERMOD for. It has no rolling mean, so the three-month mean asks for the months."""
    return Average("month") if average.period == "3-month" else average


def period_keyword(period: str) -> str:
    """A period as AERMOD spells it: 24-hr gives 24, and annual ANNUAL."""
    return period.removesuffix("-hr").upper()
