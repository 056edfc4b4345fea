"""The rows and sentences of a verdict on model files."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from postproc.comparing.evidence import Evidence, FoundValue
from postproc.support.wording import figure
from postproc.verdict.coverage import Shortfall
from postproc.verdict.judging import PASSES, GroupSum, Judgement, Modeled


@dataclass(frozen=True)
class Comparison:
    """One limit against the concentration for its period, which includes the background. None means unknown."""

    pollutant: str
    cas: str | None
    period: str
    tier: Literal["screen", "refined"]
    concentration_ug_m3: float | None
    limit_ug_m3: float
    passes: bool | None
    working: str
    """How the concentration was found, or why it was not."""
    basis: str
    """Where the limit comes from."""


def limit_row(
    judgement: Judgement, modeled: FoundValue, cas: str | None, tier: Literal["screen", "refined"]
) -> Comparison:
    """Return the verdict's row for one limit: the ``modeled`` µg/m³ plus the background, and whether that passes.

    The row's ``working`` is its arithmetic in words. Where the true value may lie on either side of the limit, the
    reason is added to it. ``cas`` and ``tier`` are only copied into the row.
    """
    criterion, background = judgement.criterion, judgement.background or 0.0
    basis = criterion.basis
    if criterion.kind == "naaqs" and criterion.standard:
        basis = criterion.standard.origin.partition(";")[0]
    passes, working = PASSES[judgement.outcome], modeled.working
    row = Comparison(
        criterion.pollutant_name, cas, criterion.period, tier, None, criterion.limit, passes, working, basis
    )
    if modeled.value is None:
        return row
    if not math.isfinite(modeled.value + background):
        return replace(row, working="The value is too large to be a number.")
    if background:
        working += f" + {background:g} background"
    if criterion.kind == "sil":
        working += "; below the significant impact level, so the standard and its background do not apply"
    if judgement.straddles_limit:
        is_over = Judgement(criterion, Modeled(modeled.value, modeled.value)).outcome == "fail"
        doubt = modeled.may_be_lower if is_over else modeled.may_be_higher
        if doubt:
            working += f". {doubt}"
    elif modeled.bounded and judgement.outcome != "fail":
        working += f"; {modeled.bounded}"
    return replace(row, concentration_ug_m3=modeled.value + background, working=working)


def sum_row(total: GroupSum, first: Comparison) -> Comparison:
    """Return the verdict's row for pollutants that share a limit, whose shares (concentration ÷ limit) are added.

    The sum is shown in µg/m³ against the limit of ``first``, the first pollutant's row: shares of 0.3 and 0.5 with a
    limit of 100 show as 80. It is the most that the sum can be, or the least if that fails or the most is unbounded.
    """
    share = total.high if math.isfinite(total.high) and total.outcome != "fail" else total.low
    names = " + ".join(part.criterion.pollutant_name for part in total.parts)
    return replace(
        first,
        pollutant=total.group,
        cas=None,
        concentration_ug_m3=share * first.limit_ug_m3 if 0 < share < math.inf else None,
        passes=PASSES[total.outcome],
        working=f"{names}: their shares of the limit add to {figure(share, 3)}",
    )


def shortfall_sentence(shortfall: Shortfall, evidence: Evidence) -> str:
    """Return the sentence that ``modelprep read`` prints for a shortfall: a reason why a low value is still no pass.

    The ``evidence`` supplies the weather's file name and hours. The text is empty for a missing background or whole
    year, which another reason already reports.
    """
    weather = evidence.weather
    if shortfall.topic in ("background", "whole year"):
        return ""
    if shortfall.topic == "part year" and weather:
        return f"The run covers {weather.total:,} hours of weather, less than a year."
    if shortfall.topic == "weather":
        return shortfall.text.replace("The weather is", f"The weather of {evidence.weather_file} is")
    if shortfall.topic == "receptors":
        return f"{shortfall.text} Add receptors there, and name the plot file or the listing that has them."
    return shortfall.text
