"""The lines on health risk that ``assess`` and ``combine`` print."""

from __future__ import annotations

from typing import TYPE_CHECKING

from modelprep.cli._terminal import say
from postproc.support.wording import figure

if TYPE_CHECKING:
    from postproc.risk.results import Risk

_OUTCOMES = {"pass": "met", "fail": "EXCEEDED", "incomplete": "NOT SHOWN TO BE MET"}


def print_risk(risk: Risk | None) -> None:
    """Print the cancer risk, the highest hazard index and acute quotient, and what is left out of them."""
    if risk is None:
        return
    from modelprep.report.sections.risk import left_out_of_risk

    def threshold(name: str, scale: float = 1.0) -> str:
        judgement = risk.judgements.get(name)
        return (
            f"; threshold {figure(judgement.criterion.limit * scale)}, {_OUTCOMES[judgement.outcome]}"
            if judgement
            else ""
        )

    say()
    say("Health risk, as an upper bound:" if risk.is_upper_bound else "Health risk:")
    for summed in (risk.cancer, *risk.hazard[:1]):
        scale, unit = (1.0, "") if summed.of.organ else (1e6, " in a million")
        value = figure(summed.highest.value * scale, 3) + unit if summed.of.weights else "no pollutant has a unit risk"
        at_homes = f", and {figure(summed.at_homes.value * scale, 3)} at homes" if summed.at_homes else ""
        say(f"  {summed.of.name}: {value}{at_homes}{threshold(summed.of.name, scale)}")
    for quotient in risk.acute[:1]:
        say(f"  {quotient.name}: {figure(quotient.value, 3)}{threshold(quotient.name)}")
    for sentence in (*left_out_of_risk(risk), *(caveat for caveat in risk.caveats if caveat not in risk.gaps)):
        say(f"  - {sentence}")
