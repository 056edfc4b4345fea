"""The risks of a plant's several ways of running, as one: each measure is that of its own worst scenario."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from postproc.risk.results import AcuteQuotient, Risk, SummedRisk

Result = TypeVar("Result", SummedRisk, AcuteQuotient)

_SEVERITY = {"pass": 0, "incomplete": 1, "fail": 2}


def worst_of(risks: Sequence[Risk]) -> Risk:
    """One risk from those of all the scenarios, which are on the same receptors.

    The cancer risk may be worst in one scenario, and an organ's hazard index in another. The value at homes is the
    highest of any scenario. Every scenario's gaps and caveats are kept.
    """
    if len(risks) == 1:
        return risks[0]
    sums = _worst((summed.of.name, summed, risk) for risk in risks for summed in risk.sums)
    acute = _worst((quotient.name, quotient, risk) for risk in risks for quotient in risk.acute)
    judged = {name: risk for name, (_, risk) in sums.items()} | {name: risk for name, (_, risk) in acute.items()}
    quotients: dict[str, float] = {}
    for name, quotient in (item for risk in risks for item in risk.highest_quotients.items()):
        quotients[name] = max(quotient, quotients.get(name, 0.0))
    return replace(
        risks[0],
        method=f"{risks[0].method} Each value is that of its own worst scenario.",
        values=tuple({values.pollutant: values for risk in risks for values in risk.values}.values()),
        sums=tuple(summed for summed, _ in sums.values()),
        acute=tuple(sorted((quotient for quotient, _ in acute.values()), key=lambda quotient: -quotient.value)),
        highest_quotients=quotients,
        caveats=tuple(dict.fromkeys(caveat for risk in risks for caveat in risk.caveats)),
        judgements={name: risk.judgements[name] for name, risk in judged.items() if name in risk.judgements},
        gaps=tuple(dict.fromkeys(gap for risk in risks for gap in risk.gaps)),
    )


def _worst(results: Iterable[tuple[str, Result, Risk]]) -> dict[str, tuple[Result, Risk]]:
    """By its name, each sum or quotient with the worst outcome and then the highest value, and the risk that has it."""
    by_name: dict[str, list[tuple[tuple[int, float], Result, Risk]]] = {}
    for name, result, risk in results:
        severity = _SEVERITY[risk.judgements[name].outcome] if name in risk.judgements else 0
        by_name.setdefault(name, []).append(((severity, result.highest.value), result, risk))
    worst = {}
    for name, candidates in by_name.items():
        _, result, risk = max(candidates, key=lambda candidate: candidate[0])
        at_homes = [its.at_homes for _, its, _ in candidates if its.at_homes]
        worst[name] = replace(result, at_homes=max(at_homes, key=lambda peak: peak.value, default=None)), risk
    return worst
