"""Which source and pollutant of the application a run models, and whether it is at unit rate."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.audit.application.expected import Application
from modelprep.audit.application.pairing import (
    ALIKE_PERCENT,
    bare_name,
    mentions,
    pair_aermod_sources,
    pair_screen_source,
)
from modelprep.audit.application.slips import agrees, likely_slip
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.facility.model.units import LB_PER_HR
from postproc import limits

UNIT_RATES = (1.0, LB_PER_HR)
"""In g/s."""
_SAME_SHARE = 0.0051  # of a source's highest rate
_MOST_SOURCES_FOR_SLIPS = 20  # a run with this many is told by its agreeing rates alone
_CUT_LABEL_LENGTH = 7  # a POLLUTID this long may be the start of a longer name


@dataclass(frozen=True)
class ModeledSource:
    """A source of the application in one run: one release, or the pieces that it was split into."""

    name: str
    pieces: tuple[Release, ...]
    rate: float
    """The g/s of the whole source; NaN if the run does not show it."""

    @property
    def first(self) -> Release:
        """The first of the run's sources that stand for it; the only one unless it was split."""
        return self.pieces[0]

    @property
    def footprint(self) -> BaseGeometry:
        """The ground that all its pieces cover."""
        if len(self.pieces) == 1:
            return self.first.footprint
        return shapely.union_all([piece.footprint for piece in self.pieces])

    @property
    def scheduled(self) -> bool:
        """Whether the deck varies its rate by factors, or by an hourly file."""
        return any(piece.is_scheduled for piece in self.pieces)

    def follows(self, file: HourlyEmissions | None) -> bool:
        """Whether its rate rises and falls hour by hour as in an application's ``file``, or with None has no file."""
        hourly = self.first.hourly
        if file is None or hourly is None or not self.first.highest_rate:
            return file is None and not (hourly and self.scheduled)
        shares = hourly.columns["emission_rate"] / self.first.highest_rate
        return bool(abs(shares - file.shares(hourly.dates)).max() < _SAME_SHARE)


@dataclass(frozen=True)
class Reconciled:
    """One run matched with the application: its ``sources`` by name, and the ``extra`` ones that match none.

    ``unit_rate`` is the g/s of a run at 1 g/s or 1 lb/hr, and otherwise None. ``pollutant`` is None for such a run, and
    for one whose pollutant the application does not have.
    """

    sources: Mapping[str, ModeledSource]
    extra: tuple[Release, ...]
    pollutant: str | None
    unit_rate: float | None
    foreign: str = ""
    """The substance that the run names, if the application does not list it."""

    @cached_property
    def name_by_release(self) -> dict[Release, str]:
        """The application's name for each release that stands for one of its sources."""
        return {piece: name for name, modeled in self.sources.items() for piece in modeled.pieces}


class _PollutantFit(NamedTuple):
    """How well a run's rates fit a pollutant's. Higher is better, and an earlier field outweighs the later ones."""

    agreeing_rates: int
    shared_sources: int
    rates_with_a_usual_slip: int
    fewness_of_emitters: int
    nearness_of_rates: float


def reconcile(application: Application, run: Run) -> Reconciled:
    """Which of the application's sources a run models, and either its pollutant or the unit rate that it is at.

    The pollutant is the one whose rates fit the run's best, among those that POLLUTID, the title or the file's name
    mentions, or else among all. A run is at unit rate if most of its sources are at 1 g/s (or 1 lb/hr), and no
    pollutant's rates fit as many.
    """
    if isinstance(run, AermodRun):
        paired, label = pair_aermod_sources(application, run), run.deck.options.pollutant
    else:
        paired, label = pair_screen_source(application, run), ""
    sources = _modeled_sources(application, paired)
    extra = tuple(release for release in run.releases if release not in paired)
    labelled = _labelled_pollutants(application, label)
    titled = _titled_pollutants(application, f"{run.title} {PurePosixPath(run.name).stem}")
    named = [name for name in labelled if name in titled] or labelled or titled
    fits = {name: _fit(application, name, sources) for name in named or application.pollutants}
    best = max(fits, key=fits.__getitem__, default=None)
    agreeing = fits[best].agreeing_rates if best else 0
    is_known_label = label not in ("", "OTHER") and (limits.criteria_pollutant(label) or limits.find_substance(label))
    # Among many pollutants, one that the run does not name may come near 1 g/s by chance.
    may_agree_by_chance = not named and not is_known_label and len(fits) > 1
    to_beat = agreeing - 1 if may_agree_by_chance else agreeing
    own = [modeled for name, modeled in sources.items() if name not in application.neighbours]
    for unit_g_s in UNIT_RATES:
        at_unit_rate = sum(_is_at_rate(application, modeled, unit_g_s) for modeled in own)
        if at_unit_rate > max(len(own) / 2, to_beat):
            return Reconciled(sources, extra, pollutant=None, unit_rate=unit_g_s)
    if is_known_label and not labelled:
        return Reconciled(sources, extra, pollutant=best if agreeing else None, unit_rate=None, foreign=label)
    return Reconciled(sources, extra, pollutant=best, unit_rate=None)


def _modeled_sources(application: Application, paired: Mapping[Release, str]) -> dict[str, ModeledSource]:
    """By the application's name, each source with the releases that were paired with it, and their total rate."""
    pieces_by_name = defaultdict(list)
    for release, name in paired.items():
        pieces_by_name[name].append(release)
    return {
        name: ModeledSource(name, tuple(pieces), _whole_rate(application, name, pieces))
        for name, pieces in pieces_by_name.items()
    }


def _whole_rate(application: Application, name: str, pieces: Sequence[Release]) -> float:
    """The g/s of a source's pieces together; NaN if one has no area, or an hourly file that is not there.

    A long area is screened in equal pieces, so SCREEN3's run of one piece stands for them all.
    """
    first = pieces[0]
    is_screened_area = first.source is None and first.type == "AREA" and name not in application.road_by_piece.values()
    if is_screened_area and (count := len(application.plans[name].cases)) > 1:
        whole_m2 = application.in_screen3[name].area * count
        if first.area < 0.9 * whole_m2:
            return first["emission_rate"] * whole_m2
    if not all(piece.area for piece in pieces):
        return math.nan
    return sum(piece.rate for piece in pieces)


def _is_at_rate(application: Application, modeled: ModeledSource, rate_g_s: float) -> bool:
    """Whether a source is modeled at a rate, to 0.5%, with or without the factor that its shroud earns on the rate."""
    factors = 1, application.shroud[modeled.name].factor
    return any(agrees(modeled.rate, rate_g_s * factor, percent=0.5) for factor in factors)


def _labelled_pollutants(application: Application, label: str) -> list[str]:
    """The application's pollutants that a deck's POLLUTID names. It may be cut short, or end in H1H, H2H or INC."""
    if not label:
        return []
    criteria = limits.criteria_pollutant(re.sub(r"(?<=.)H[12]H$|INC$", "", label))
    substance, bare_label = limits.find_substance(label), bare_name(label)
    names = []
    for pollutant in application.pollutants.values():
        spelling = bare_name(pollutant.name)
        if len(label) >= _CUT_LABEL_LENGTH:
            spelling = spelling[: len(bare_label)]
        if (
            (criteria and pollutant.criteria == criteria)
            or (substance and pollutant.substance == substance)
            or (bare_label and spelling == bare_label)
        ):
            names.append(pollutant.name)
    return names


def _titled_pollutants(application: Application, title: str) -> list[str]:
    """The application's pollutants whose name or CAS number is in a title."""
    return [
        pollutant.name
        for pollutant in application.pollutants.values()
        if mentions(title, pollutant.name) or (pollutant.cas and pollutant.cas in title)
    ]


def _fit(application: Application, pollutant: str, sources: Mapping[str, ModeledSource]) -> _PollutantFit:
    """How well the rates of a run's sources fit those that the application gives them for a pollutant.

    The result counts the sources whose rate agrees, those that emit the pollutant, and those off by a usual mistake,
    such as lb/hr for g/s. Its last two fields break ties, and are negated so that higher is better.
    """
    emitters = application.emitters(pollutant)
    shared = sources.keys() & emitters
    agreeing = slips = 0
    log_distance = 0.0
    for name in shared:
        modeled = sources[name]
        allowed = application.allowed_rates(pollutant, name, scheduled=modeled.scheduled)
        if any(agrees(modeled.rate, rate, ALIKE_PERCENT) for rate in allowed):
            agreeing += 1
        elif len(sources) < _MOST_SOURCES_FOR_SLIPS and 0 < modeled.rate < math.inf and allowed[0] > 0:
            if likely_slip("emission_rate", modeled.rate, allowed[0], {"area": modeled.first.area}):
                slips += 1
            log_distance += abs(math.log(modeled.rate / allowed[0]))
    fewness = -len(emitters) if len(sources) > 1 else 0  # a run of one source says nothing of the others
    return _PollutantFit(agreeing, len(shared), slips, fewness, -log_distance)
