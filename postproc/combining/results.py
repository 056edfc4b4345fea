"""What combining unit runs with a table of rates finds. Concentrations are in µg/m³ and places in metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from postproc.ambient.property import Property
from postproc.combining.rates import Floats, RateTable
from postproc.combining.sums import Summed
from postproc.combining.unit_values import UnitValues
from postproc.risk.results import Risk
from postproc.rules import AgencyList, RuleSet
from postproc.support.wording import counted, figure, some
from postproc.verdict.coverage import worded
from postproc.verdict.judging import Conclusion, GroupSum, Judgement, Outcome
from postproc.verdict.ledger import Fact

_LEADING = 10
_STRADDLES = {
    "upper bound": "as an upper bound, and at least {low}. Name hourly POSTFILEs to pair the sources in time.",
    "mean of the years": "as a mean of years, and the worst year may be higher. Name POSTFILEs of ANNUAL values.",
    "paired in time": "or as little as {low}. Name the surface file, which tells the calm hours.",
    "exact": "by values that are printed with too few digits. Run the model with FILEFORM EXP.",
}


@dataclass(frozen=True, eq=False)
class CombinedLimit:
    """One limit against its sum, whose maximum is at the ``receptor`` of that index."""

    judgement: Judgement
    cas: str | None
    summed: Summed = field(repr=False)
    receptor: int
    shares: Mapping[str, float]
    """Each source's µg/m³ of the maximum, the largest first; empty where hours were paired."""

    @property
    def pollutant(self) -> str:
        return self.judgement.criterion.pollutant_name

    @property
    def period(self) -> str:
        return self.judgement.criterion.period

    @property
    def limit(self) -> float:
        return self.judgement.criterion.limit

    @property
    def at_receptors(self) -> Floats:
        """The value at each receptor, with any background."""
        return self.summed.ug_m3 * self.judgement.criterion.scale + (self.judgement.background or 0.0)

    @property
    def concentration(self) -> float | None:
        """The highest value with any background; None if no run gives the period."""
        modeled = float(self.summed.ug_m3[self.receptor]) * self.judgement.criterion.scale
        return modeled + (self.judgement.background or 0.0) if modeled or not self.summed.lacking.any() else None

    def gaps(self, cures: Mapping[str, str]) -> tuple[str, ...]:
        """What keeps the comparison from being complete, each with the advice that ``cures`` has for its topic."""
        gaps = worded(self.judgement.shortfalls, cures)
        if not self.judgement.straddles_limit:
            return gaps
        value = f"The {self.period} value of {self.pollutant} is {figure(self.concentration or 0.0)} µg/m³"
        why = _STRADDLES[self.summed.pairing].format(low=figure(self.judgement.low))
        return (*gaps, f"{value}, against a limit of {figure(self.limit)}, {why}")


@dataclass(frozen=True, eq=False)
class Combination:
    """Unit runs times a table of rates: the ``verdict``, its ``gaps``, the ``comparisons`` and any ``risk``."""

    table: RateTable = field(repr=False)
    rules: RuleSet = field(repr=False)
    agency_list: AgencyList | None = field(repr=False)
    site: Property | None = field(repr=False)
    values: UnitValues = field(repr=False)
    comparisons: tuple[CombinedLimit, ...]
    additive_sums: tuple[GroupSum, ...]
    remarks: Mapping[str, tuple[str, ...]]
    """By pollutant, what a reviewer should know of its limits."""
    risk: Risk | None
    conclusion: Conclusion
    gaps: tuple[str, ...]
    """A sentence on everything unknown or left out. Any one of them withholds the verdict."""
    notes: tuple[str, ...]
    """What was assumed."""
    ledger: tuple[Fact, ...] = field(repr=False)
    files: tuple[Path, ...] = field(default=(), repr=False)
    """Every file that was named, so that nothing is written over one."""

    @property
    def verdict(self) -> Outcome:
        """The verdict is "fail" if any limit is surely exceeded; then "incomplete" if there is a gap; else "pass"."""
        return self.conclusion.outcome(first="fail")

    @property
    def summary(self) -> str:
        """The reason for the verdict, in a sentence or two."""
        sentences = [f"Over a limit: {some(self.conclusion.failing, 5)}."] if self.conclusion.failing else []
        if self.gaps:
            sentences.append(f"A pass is ruled out for {counted(len(self.gaps), 'reason')} below.")
        return " ".join(sentences) or "Every pollutant is below its limits in ambient air."

    def to_json(self) -> dict[str, object]:
        """What ``modelprep combine --json`` prints."""
        return {
            "verdict": self.verdict,
            "summary": self.summary,
            "gaps": list(self.gaps),
            "rules": self.rules.name,
            "limits_table": self.agency_list.citation if self.agency_list else None,
            "comparisons": [self._comparison(row) for row in self.comparisons],
            "additive_groups": [
                {
                    "name": total.group,
                    "term": total.term,
                    "pollutants": [part.criterion.pollutant_name for part in total.parts],
                    "sum": total.high,
                    "passes": total.outcome == "pass",
                }
                for total in self.additive_sums
            ],
            "risk": self.risk.to_json() if self.risk else None,
            "runs": [
                {
                    "source": run.source,
                    "file": str(run.file.file),
                    "group": run.group,
                    "tied_by": run.tied_by,
                    "rate_g_s": run.rate_g_s,
                    "rate_shown_by": run.inputs.name if run.inputs and run.is_rate_shown else None,
                }
                for run in self.values.runs
            ],
            "receptors": len(self.values.x),
            "dropped_receptors": self.values.dropped,
            "notes": list(self.notes),
            "ledger": [fact.to_json() for fact in self.ledger],
        }

    def _comparison(self, row: CombinedLimit) -> dict[str, object]:
        """One entry of ``comparisons``, with the keys of ``results.json`` and its ten leading sources."""
        criterion, is_placed = row.judgement.criterion, row.concentration is not None
        leading = list(row.shares.items())[:_LEADING]
        return {
            "pollutant": row.pollutant,
            "cas": row.cas,
            "period": row.period,
            "tier": "refined",
            "concentration_ug_m3": row.concentration,
            "limit_ug_m3": row.limit,
            "passes": row.judgement.outcome == "pass",
            "outcome": row.judgement.outcome,
            "standard": criterion.kind,
            "basis": criterion.basis,
            "background_ug_m3": criterion.background,
            "x": float(self.values.x[row.receptor]) if is_placed else None,
            "y": float(self.values.y[row.receptor]) if is_placed else None,
            "sum": row.summed.pairing,
            "upper_bound": row.summed.pairing == "upper bound",
            "at_least_ug_m3": row.judgement.low,
            "shares": [{"source": source, "concentration_ug_m3": ug_m3} for source, ug_m3 in leading],
        }
