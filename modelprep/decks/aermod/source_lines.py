"""One source's lines in a deck: its place, parameters, downwash and factors, under comments on their working."""

from __future__ import annotations

from functools import lru_cache

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.text import comments, number, rate, rows
from modelprep.decks.aermod.varying import cards
from modelprep.decks.templating import render
from modelprep.methods.timing import emission_factors
from postproc.support.wording import figure

_GAP = "\0"  # no comment or ID can hold it


def source_lines(source: ModelSource, g_s: float, remark: str, *, factors: bool) -> str:
    """A source's lines at a rate of ``g_s``, with its ``factors`` if asked.

    It has comments only if there is a ``remark`` on its rate.
    """
    lines, said = [], "".join([f"** {line}\n" for line in comments([remark])])
    for index, part in enumerate(source.parts):
        described = source if remark and index == 0 else None
        head, middle, tail = _source_pieces(part, described, factors=factors)
        lines.append(f"{head}{said if described else ''}{middle}{rate(g_s * part.share / (part.area or 1))}{tail}")
    return "".join(lines)


@lru_cache(maxsize=20_000)  # every pollutant's deck repeats them
def _source_pieces(source: ModelSource, described: ModelSource | None, *, factors: bool) -> list[str]:
    """A source's lines in three pieces: up to the remark on the rate, from there up to the rate, and after it.

    Only the rate and its remark differ between decks, so the pieces are made once. They open with the comments on
    ``described``, which for a road's first piece is the road. ``factors`` adds the emission factors.
    """
    remarks = _remarks(described) if described else []
    context = {
        "gap": _GAP,
        "comments": comments(remarks),
        "id": source.id,
        "type": source.type,
        "location": " ".join(number(value, 5) for value in (*source.location, source.elevation)),
        "legend": remarks and ", ".join(["g/s per m2" if source.area else "g/s", *source.parameters]),
        "parameters": " ".join(map(number, source.parameters.values())),
        "vertices": rows([f"{number(x, 5)} {number(y, 5)}" for x, y in source.vertices], 4),
        "downwash": [
            (keyword, row)
            for keyword, values in source.downwash.items()
            for row in rows([f"{value:8.2f}" for value in values], 6)
        ],
        "factors": cards(pattern, 10) if factors and (pattern := emission_factors(source.source)) else (),
    }
    return render("aermod/source.inp.j2", **context).split(_GAP)


def _remarks(model: ModelSource) -> list[str]:
    """The comments above a source: its name in the facility file, and each value that was derived for it."""
    source = model.source
    title = f"{source.id} ({source.type.replace('_', ' ')})"
    lines = [f"{title}: {source.description}" if source.description else title]
    for step in model.working:
        value = step.value if isinstance(step.value, str) else figure(step.value)
        lines.append(f"{step.name}: {value} {step.unit}".rstrip() + f", {step.method}")
    if model.parameters.get("temperature") == 0:
        lines.append("A temperature of 0 means that of the ambient air.")
    return lines


def rate_remark(model: ModelSource, deck: PlainDeck) -> str:
    """A sentence on how a source's rate in this deck came about."""
    if (source_rate := deck.rates.get(model.source.id)) is None:
        return "It emits none of this pollutant, but its heat lifts the lines beside it."
    part_day = "" if source_rate.day_factor == 1 else f", × {source_rate.day_factor:.5f} for running part of the day"
    return f"Rate: {source_rate.method}{part_day} = {figure(source_rate.modeled_g_s * source_rate.day_factor, 5)} g/s"
