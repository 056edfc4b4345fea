"""The whole of an assessment, and its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.remedies.net_change import net_changes
from modelprep.assess.results import AssessedLimit, CrossCheck, Headroom, NetChange, Remedy, Shortcut
from modelprep.assess.tiers.hourly.estimates import Draft, Estimates
from modelprep.assess.tiers.level_review import LevelReview
from modelprep.assess.tiers.screen.curves import SourceCurve, source_curve
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.methods.emission_increases import EmissionIncrease, emission_increases
from postproc.support.wording import counted, some
from postproc.verdict.judging import Conclusion, conclude
from postproc.verdict.ledger import Fact

if TYPE_CHECKING:
    import pandas as pd

    from modelprep.assess.tiers.refined.final import FinalPackage
    from modelprep.assess.tiers.refined.refinement import Refinement
    from postproc.risk.results import Risk


@dataclass(frozen=True)
class Assessment(JudgedLimits):
    """A facility's judged limits and verdict, with all that a report shows beside them. Concentrations are in µg/m³."""

    sources: tuple[SourceResult, ...]
    """The screen's result for each source."""
    shortcuts: tuple[Shortcut, ...] = ()
    warnings: tuple[str, ...] = ()
    """What the user should look at, though it does not withhold the verdict."""
    notes: tuple[str, ...] = ()
    """The limits of the analysis."""
    refinement: Refinement | None = None
    """The AERMOD runs behind the refined comparisons, if there are any."""
    files: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The text of every input file for EPA's programs, by its path in the submittal."""
    remedies: tuple[Remedy, ...] = ()
    headroom: tuple[Headroom, ...] = ()
    cross_check: tuple[CrossCheck, ...] = ()
    """One for each SCREEN3 deck, if EPA's program was named."""
    ledger: tuple[Fact, ...] = field(default=(), repr=False)
    """What became of each key, table, file and flag that the user stated."""
    level_review: LevelReview = field(default_factory=LevelReview, repr=False)
    """What the rules ask for beside the air toxics' highest values."""
    risk: Risk | None = field(default=None, repr=False)
    """Cancer risk, hazard indices and acute quotients, if they are asked for."""
    final: FinalPackage | None = field(default=None, repr=False)
    """The whole runs of the decks and their files, if a final package is asked for."""
    remedies_pending: bool = False
    """Whether the ``remedies`` are still to be sought. All else is as it will stay."""
    estimates: Estimates | None = field(default=None, repr=False)
    """The hourly model's values, if there is weather."""
    draft: Draft | None = None
    """None unless AERMOD was run only at the receptors that the hourly model picked."""

    @cached_property
    def gaps(self) -> tuple[str, ...]:
        """A sentence on everything unknown or unmodeled, for a limit or for a threshold of risk."""
        of_limits, of_risk = super().gaps, self.risk.gaps if self.risk else ()
        # A limit's gap may be the same sentence, with a cure after it.
        return (*of_limits, *(gap for gap in of_risk if not any(said.startswith(gap) for said in of_limits)))

    @cached_property
    def conclusion(self) -> Conclusion:
        """What the verdict engine makes of the limits, and of any thresholds of risk."""
        of_limits = super().conclusion
        if self.risk is None or not self.risk.judgements:
            return of_limits
        of_risk = conclude(list(self.risk.judgements.values()))
        return Conclusion((*of_limits.failing, *of_risk.failing), of_limits.is_withheld or of_risk.is_withheld)

    @cached_property
    def net_changes(self) -> tuple[NetChange, ...]:
        """Each failing air toxic's total rate before and after a modification. Only some rules have this test."""
        if not self.facility.rules.review.net_change:
            return ()
        return tuple(net_changes(self.facility, self.failing))

    @cached_property
    def emission_increases(self) -> tuple[EmissionIncrease, ...]:
        """The project's tons a year against PSD's significant emission rates. They never change the verdict."""
        return tuple(emission_increases(self.facility))

    @property
    def summary(self) -> str:
        """The reason for the verdict, in a sentence or two."""
        sentences = []
        if self.gaps:
            sentences.append(f"The verdict is withheld for {counted(len(self.gaps), 'reason')}.")
        if self.failing:
            sentences.append(f"Over a limit: {some(self.failing, 5)}.")
            screened_risk = self.risk and self.risk.tier == "screen" and self.risk.failing
            if screened_risk or any(c.tier == "screen" and c.pollutant in self.failing for c in self.deciding):
                sentences.append("A refined AERMOD run may clear what the screen does not.")
        excused = list(dict.fromkeys(c.pollutant for c in self.contributions if c.pollutant not in self.uncleared))
        if excused and not sentences:
            sentences.append(
                f"With other sources, {some(excused, 5)} is over a limit, but the project adds no significant amount "
                "at any receptor and time of a violation."
            )
        if not sentences:
            sentences.append("Every pollutant is below its limits in ambient air.")
        if self.refinement and not self.gaps and not self.refinement.weather.years:
            hours = len(self.refinement.weather.hours)
            sentences.append(f"AERMOD had {hours:,} hours of weather, and speaks for those hours alone.")
        if self.draft:
            sentences.append(self.draft.sentence)
        return " ".join(sentences)

    def curve(self, comparison: AssessedLimit, source_id: str) -> SourceCurve:
        """One source's µg/m³ against distance in metres, at the rate and period of a limit in the screen.

        The screen is run again on each call.
        """
        result = next(result for result in self.sources if result.id == comparison.requirement.modeled_as(source_id))
        return source_curve(result, comparison, source_id)

    def table(self) -> pd.DataFrame:
        """The comparisons, with the columns that ``results.json`` gives them."""
        import pandas as pd

        return pd.DataFrame([comparison.as_row() for comparison in self.comparisons])
