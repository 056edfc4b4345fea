"""What an AERMOD or ISC deck says. Lengths are in metres, and IDs are in capitals, as the models hold them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Card(NamedTuple):
    """One line. A continued line has its pathway and keyword filled in; a comment or blank line has no keyword."""

    file: str
    line: int
    raw: str
    pathway: str = ""
    keyword: str = ""
    fields: tuple[str, ...] = ()  # as typed, without quotes

    @property
    def words(self) -> tuple[str, ...]:
        """The fields in capitals."""
        return tuple(map(str.upper, self.fields))


class Place(NamedTuple):
    """A line of a file, counted from 1."""

    file: str
    line: int


@dataclass(frozen=True)
class Fault:
    """Something wrong in a deck. If ``loses_data``, the records lack something that the deck means to say."""

    message: str
    file: str
    line: int
    loses_data: bool = True


@dataclass(frozen=True)
class Include:
    """An INCLUDED line. If the file was not read, ``path`` is None and ``reason`` says why."""

    name: str
    pathway: str
    file: str
    line: int
    path: Path | None = None
    reason: str = ""


@dataclass(frozen=True)
class NamedFile:
    """A file that the deck names, spelled as typed."""

    keyword: str
    name: str
    is_input: bool
    file: str
    line: int


@dataclass(frozen=True)
class UrbanArea:
    """An URBANOPT line. The ``id`` is empty unless the deck has several."""

    id: str
    population: float
    name: str
    roughness_m: float
    file: str
    line: int


@dataclass
class Options:
    """The CO pathway. `Deck.find` gives any keyword's lines, whether or not it has an attribute here."""

    title: str = ""
    subtitle: str = ""
    model_options: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()  # "1-hr", "month", "annual", "period"
    pollutant: str = ""
    run: bool | None = None
    elevated_terrain: bool = True
    flagpole_m: float | None = None  # the default height; None if flagpoles are off
    urban_areas: list[UrbanArea] = field(default_factory=list)


@dataclass
class DeckSource:
    """A source, with ``parameters`` named as in `keywords.PARAMETERS`. ``places`` has each keyword's first line."""

    id: str
    type: str
    x: float
    y: float
    elevation_m: float | None  # None if not given, or given as FLAT
    file: str
    line: int
    x2: float | None = None  # the other end of a line
    y2: float | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    vertices: list[tuple[float, float]] = field(default_factory=list)
    building: dict[str, list[float]] = field(default_factory=dict)  # BUILDHGT, BUILDWID, BUILDLEN, XBADJ, YBADJ
    factor_kind: str = ""  # SEASON, HROFDY, ...
    factors: list[float] = field(default_factory=list)
    hourly_file: str = ""
    rate_per_link: bool = False  # under RLEMCONV a road's rate is in grams an hour for its whole length
    urban: bool = False
    urban_area: str = ""
    extras: dict[str, list[float]] = field(default_factory=dict)  # PARTDIAM, NO2RATIO, GASDEPOS, ...
    places: dict[str, Place] = field(default_factory=dict)


@dataclass
class Group:
    """A SRCGROUP, OLMGROUP, PSDGROUP or BLPGROUP, with its ranges resolved."""

    id: str
    keyword: str
    file: str
    line: int
    members: list[str] = field(default_factory=list)
    background: bool = False


@dataclass
class Background:
    """BACKGRND values for one wind sector (``""`` for all), in `Deck.background_units`."""

    kind: str  # ANNUAL, SEASHR, HOURLY, ...
    sector: str
    file: str
    line: int
    values: list[float] = field(default_factory=list)
    hourly_file: str = ""


@dataclass(frozen=True)
class Units:
    """An EMISUNIT, CONCUNIT or DEPOUNIT line. The default factor for concentrations is 1e6."""

    keyword: str
    factor: float
    emission_label: str
    result_label: str
    file: str
    line: int


@dataclass(frozen=True)
class Network:
    """A grid. Its receptors are ``start`` to ``start + len(columns) * len(rows)``, row by row."""

    id: str
    kind: str  # "GC" or "GP"
    columns: tuple[float, ...]  # x, or distances
    rows: tuple[float, ...]  # y, or directions
    origin: tuple[float, float] | None  # of a polar grid
    start: int
    file: str
    line: int

    def points(self) -> Iterator[tuple[float, float]]:
        """Yield each receptor's x and y in metres, row by row, as the model numbers them."""
        for row in self.rows:
            for column in self.columns:
                yield polar(self.origin, column, row) if self.origin else (column, row)


def polar(origin: tuple[float, float], distance: float, direction: float) -> tuple[float, float]:
    """Return the x and y at a distance from an origin, in a direction in degrees clockwise from north."""
    angle = math.radians(direction) if math.isfinite(direction) else math.nan
    return origin[0] + distance * math.sin(angle), origin[1] + distance * math.cos(angle)


@dataclass(frozen=True, eq=False)
class DeckReceptors:
    """Every receptor in the model's order, as parallel arrays. A height that is not stated is NaN."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    elevation_m: NDArray[np.float64]
    hill_m: NDArray[np.float64]
    flagpole_m: NDArray[np.float64]
    kind: NDArray[np.object_]  # GC, GP, DC, DP, or BD for ISC's boundary
    network: NDArray[np.object_]  # "" for a discrete receptor
    file: NDArray[np.object_]
    line: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True)
class Station:
    """A weather station, with the first year of its data."""

    id: str
    year: int | None
    name: str
    file: str
    line: int


@dataclass
class DeckWeather:
    """The ME pathway. ISC's one weather file is the ``surface_file``."""

    surface_file: str = ""
    profile_file: str = ""
    surface: Station | None = None
    upper_air: Station | None = None
    on_site: Station | None = None
    base_elevation_m: float | None = None
    start: tuple[int, ...] | None = None  # year, month, day, hour
    end: tuple[int, ...] | None = None
    day_ranges: tuple[str, ...] = ()


@dataclass(frozen=True)
class Output:
    """A table or file that the OU pathway asks for. The period ``"all"`` stands for ALLAVE."""

    keyword: str
    file: str
    line: int
    period: str = ""
    group: str = ""
    ranks: tuple[int, ...] = ()
    count: int | None = None
    threshold: float | None = None
    format: str = ""
    path: str = ""


@dataclass
class Event:
    """An event of the EV pathway, or of an event listing."""

    name: str
    period: str
    group: str
    date: int  # YYYYMMDDHH
    file: str
    line: int
    value: float | None = None
    x: float | None = None
    y: float | None = None


@dataclass(eq=False)
class Deck:
    """A deck with its included files. ``cards`` holds every line, in the order in which the model reads them."""

    file: str
    model: str  # "AERMOD" or "ISC"
    cards: list[Card]
    options: Options
    sources: dict[str, DeckSource]
    groups: dict[str, Group]  # SRCGROUP and PSDGROUP: those that results are given for
    other_groups: list[Group]
    background: list[Background]
    background_units: str
    units: list[Units]
    receptors: DeckReceptors
    networks: list[Network]
    weather: DeckWeather
    outputs: list[Output]
    events: list[Event]
    includes: list[Include]
    files: list[NamedFile]
    faults: list[Fault]
    fragment: bool  # a file meant to be INCLUDED: it starts no pathway

    def find(self, keyword: str) -> list[Card]:
        """Every line with this keyword, continued lines too."""
        return [card for card in self.cards if card.keyword == keyword]

    @property
    def missing(self) -> list[Include]:
        """The included files that were not read."""
        return [include for include in self.includes if include.path is None]

    @property
    def completed(self) -> bool | None:
        """Whether the records hold all that the deck says. A sound fragment cannot show that it is whole."""
        if any(fault.loses_data for fault in self.faults):
            return False
        return None if self.fragment else True
