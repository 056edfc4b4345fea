"""What the unit runs cover: their weather, their receptors, and whatever else keeps a low sum from being a pass."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from postproc.ambient.exclusion import ambient_only, lies_far_off
from postproc.ambient.property import Property
from postproc.combining.rates import RateTable
from postproc.combining.unit_values import UnitValues
from postproc.comparing import doubts
from postproc.comparing.gathering import worst_weather
from postproc.comparing.question import Question, StatedGround
from postproc.comparing.receptor_cover import FEWEST_IN_A_GRID, ReceptorCover
from postproc.readers.base import ModelFile
from postproc.support.nearest import PointIndex
from postproc.support.wording import figure, some
from postproc.verdict.coverage import Coverage, ThinSpot
from postproc.verdict.ledger import Fact, not_honoured, used
from postproc.verdict.thin_spots import at_the_maximum

_NEIGHBOURS = 30  # enough to show the spacing round a receptor


class RunCover:
    """``files`` are all that the user named, and ``ground`` has the places that must have receptors."""

    def __init__(
        self,
        files: Sequence[ModelFile],
        values: UnitValues,
        site: Property | None,
        ground: StatedGround,
        required_years: int,
    ) -> None:
        self._values, self._site, self._ground = values, site, ground
        self._inputs = list(dict.fromkeys(run.inputs for run in values.runs if run.inputs))
        _, weather = worst_weather([*files, *(inputs.file for inputs in self._inputs)])
        self.weather = replace(weather, required_years=required_years) if weather else None
        # Every run has the same receptors, so the first speaks for all.
        first = values.runs[0]
        self._file = ambient_only(first.file, site) if site else first.file
        of_group = next(maximum for maximum in self._file.maxima if maximum.group == first.group)
        own_first = sorted(self._inputs, key=lambda inputs: inputs is not first.inputs)
        self._cover = ReceptorCover([self._file], own_first, [replace(of_group, x=None, y=None)])
        self._everywhere = tuple(self._cover.thin_spots())
        self._points = np.column_stack([values.x, values.y])
        self._index = PointIndex(self._points)
        self._outline = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(self._points)))
        self._at_receptor: dict[int, tuple[ThinSpot, ...]] = {}

    def coverage(self, receptor: int, sources_left_out: dict[str, str]) -> Coverage:
        """What a sum covers, if its maximum is at the receptor of that index."""
        if receptor not in self._at_receptor and (self._site or len(self._points) >= FEWEST_IN_A_GRID):
            peak = self._points[receptor]
            around = self._points[self._index.several_nearest(peak, _NEIGHBOURS).rows[0]]
            # The outline and the neighbours are all that the test needs of the receptors, and are quick to go through.
            points = np.unique(np.vstack([self._outline, around]).round(1), axis=0)
            self._at_receptor[receptor] = tuple(at_the_maximum((peak[0], peak[1]), points, self._cover.sources))
        spots = (*self._everywhere, *self._at_receptor.get(receptor, ()))
        return Coverage(sources_left_out, weather=self.weather, thin_spots=spots)

    @property
    def homes(self) -> dict[int, str]:
        """The name of each stated place, by the index of the receptor that stands at it. One with none is left out."""
        homes = {}
        for place in self._ground.sensitive:
            near = self._index.several_nearest((place.x, place.y), _NEIGHBOURS)
            for receptor in near.rows[0][near.distances[0] <= near.distances[0][0] + 0.01].tolist():
                if place.is_among(np.array([[*self._points[receptor], place.height]])):
                    homes[receptor] = place.name
        return homes

    def facts(self) -> Iterator[Fact]:
        """Yield a record of what became of the boundary, and of each home and fence distance that is stated."""
        if self._site and lies_far_off(self._file):
            reason = "The boundary lies far from every receptor, so the ambient air round it is not modeled."
            yield not_honoured("--boundary", reason, "Check that both are in the same coordinate system and units.")
        elif self._site:
            yield used("--boundary", "Receptors on the property are dropped, and the rest are set against its edge.")
        yield from self._cover.facts(self._ground)

    def doubts(self, table: RateTable) -> Iterator[str]:
        """Yield a sentence for each reason why these runs give no pass, however low the sums."""
        runs = self._values.runs
        for inputs in self._inputs:
            placed = replace(inputs, file=replace(inputs.file, site=self._site))
            yield from doubts.of_run(replace(placed, pollutant=""), Question(""), (), part_day=False)
            yield from doubts.of_units([inputs.file, *(run.file for run in runs if run.inputs is inputs)])
            if inputs.pollutant.upper() == "SO2" and any(source.urban for source in inputs.sources.values()):
                yield f"{inputs.name} is an urban run of SO2, which AERMOD lets decay. Run it as the pollutant OTHER."
        yield from doubts.of_unshown_heights(self._inputs)
        if self.weather is None:
            yield from doubts.of_length([run.file for run in runs])
        has_a_mean = {
            table.sources[source]
            for pollutant in table.pollutants
            for period, rates in pollutant.by_period.items()
            if period in ("24-hr", "month", "annual")
            for source in np.flatnonzero(rates > 0).tolist()
        }
        for run in (run for run in runs if run.inputs):
            assert run.inputs is not None
            members = run.inputs.members([run.group])
            if not run.is_rate_shown:
                yield f"{run.inputs.name} does not show the whole rate of {run.source}. Run it at a steady 1 g/s."
            elif run.source in has_a_mean and any(member.factor_kind for member in members):
                yield (
                    f"The rate of {run.source} varies with time in {run.inputs.name}, so a daily or yearly rate would "
                    "take credit for its idle hours twice. Give its hourly rate alone."
                )

    def notes(self) -> Iterator[str]:
        """Yield a sentence on each thing that is taken on trust."""
        runs = self._values.runs
        if unshown := [run for run in runs if not run.inputs]:
            yield (
                f"No listing or deck shows the rate of {some((run.name for run in unshown), 4)}, and a plot file or "
                f"POSTFILE does not state it. It is taken to be {figure(unshown[0].rate_g_s)} g/s: name the listings "
                "to have that checked, or give another with --unit-rate."
            )
            yield "Without listings, the runs' weather is compared only by the dates and years that their files print."
        if guessed := [run for run in runs if run.tied_by not in ("source group", "source ID")]:
            ties = some((f"{run.name} for {run.source}" for run in guessed), 4)
            yield f"Some runs are known only by a name or a title. Check them: {ties}."
        if self._site is None:
            yield "No boundary was given, so every receptor counts as ambient air."
