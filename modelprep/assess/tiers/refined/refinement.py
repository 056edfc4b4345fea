"""What the refined tier finds. Concentrations are in µg/m³, without background, and lengths in metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.weather import Weather
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.requirements import Requirement
from modelprep.run.programs.messages import ExplainedMessage
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact


@dataclass(frozen=True, eq=False)
class Refinement:
    """The AERMOD runs behind an assessment's refined comparisons. Mappings are by `AssessedLimit.requirement`."""

    receptors: Receptors
    """Those in ambient air, with any that were added around a maximum."""
    on_property: Receptors
    """Those that the user gave and that are left out."""
    values: Mapping[Requirement, NDArray[np.float64]] = field(repr=False)
    """The value at each of ``receptors``, in the requirement's period and form."""
    confirmed: Mapping[Requirement, float] = field(repr=False)
    """The maximum as a direct run of the plain deck gives it at that receptor; absent if there was no such run."""
    dates: Mapping[Requirement, int] = field(repr=False)
    """The hour that ends the maximum's period, as YYYYMMDDHH; absent for a mean of a year or of several."""
    decks: Mapping[Requirement, tuple[str, ...]] = field(repr=False)
    """The paths among ``files`` of the plain decks that give the value."""
    sources: tuple[ModelSource, ...]
    weather: Weather
    version: str | None
    """AERMOD's."""
    messages: tuple[ExplainedMessage, ...]
    """AERMOD's warnings, one for each kind."""
    method: str
    """How the values were found, in a sentence or two."""
    terrain: str
    downwash: str
    """Where the elevations and the building dimensions come from, in a sentence each."""
    files: Mapping[str, str] = field(repr=False)
    """The text of each AERMOD, BPIPPRM and AERMAP file of the submittal, by its path."""
    facts: tuple[Fact, ...] = ()
    """For the ledger: the stated facts that these runs replace or do not honour."""
    checks: int = 0
    """How many more receptors were run between and beyond the user's, and left out as they change no outcome."""
    highest_checked: Mapping[Requirement, float] = field(default_factory=dict, repr=False)
    """The maximum with those too; absent if there are none."""
    errors: Mapping[Requirement, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    """The most by which each of ``values`` may differ from AERMOD's; absent if none is an estimate.

    An estimate is summed from compact copies of the sources' hours. No maximum and no named place has one.
    """

    @property
    def note_on_estimates(self) -> str:
        """A sentence that says how many receptors have estimates, and how near those are; "" if none has."""
        if not self.errors:
            return ""
        count = int(np.any([errors > 0 for errors in self.errors.values()], axis=0).sum())
        share = max(errors.max() / (self.values[limit].max() or np.inf) for limit, errors in self.errors.items())
        return (
            f"At {count:,} of the {len(self.receptors):,} receptors, which cannot hold a maximum, the maps show "
            "estimates from compact copies of AERMOD's hourly values. None can differ from AERMOD's own value by more "
            f"than {figure(100 * share, 2)}% of its map's maximum. The tables hold no estimate."
        )

    @property
    def ids(self) -> dict[str, str]:
        """AERMOD's ID for each of the facility's."""
        return {source.source.id: source.id for source in self.sources}

    def to_json(self) -> dict[str, object]:
        """The summary that ``results.json`` holds."""
        hours, receptors = self.weather.hours, self.receptors
        return {
            "aermod_version": self.version,
            "method": f"{self.method} {self.note_on_estimates}".strip(),
            "terrain": self.terrain,
            "downwash": self.downwash,
            "receptors": len(receptors),
            "on_property_receptors": len(self.on_property),
            "check_receptors": self.checks,
            "weather": {
                "surface_files": [path.name for path in self.weather.surface_files],
                "profile_files": [path.name for path in self.weather.profile_files],
                "surface_station": self.weather.surface_station,
                "upper_air_station": self.weather.upper_air_station,
                "start": int(hours.dates[0]),
                "end": int(hours.dates[-1]),
                "hours": len(hours),
                "calm_hours": int(hours.calm.sum()),
                "missing_hours": int(hours.missing.sum()),
            },
            "sources": [
                {"id": s.source.id, "aermod_id": s.id, "aermod_type": s.type, "working": list(map(asdict, s.working))}
                for s in self.sources
            ],
            "maxima": [self._maximum(requirement) for requirement in self.values],
            "messages": [asdict(message) for message in self.messages],
        }

    def _maximum(self, requirement: Requirement) -> dict[str, object]:
        """One requirement's maximum as ``results.json`` holds it, with the value at each named receptor."""
        values, receptors = self.values[requirement], self.receptors
        return {
            "pollutant": requirement.pollutant.name,
            "period": requirement.period,
            "standard": requirement.kind,
            "scenario": requirement.scenario,
            "batch_group": requirement.batch_group or None,
            "concentration_ug_m3": float(values.max(initial=0)),
            "confirmed_ug_m3": self.confirmed.get(requirement),
            "highest_checked_ug_m3": self.highest_checked.get(requirement),
            "estimated_receptors": int(np.count_nonzero(self.errors.get(requirement, 0))),
            "date": self.dates.get(requirement),
            "decks": list(self.decks[requirement]),
            "sensitive": [
                {
                    "name": name,
                    "x": float(receptors.x[i]),
                    "y": float(receptors.y[i]),
                    "concentration_ug_m3": float(values[i]),
                }
                for i, name in receptors.named.items()
            ],
        }
