"""The SO pathway."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from postproc.readers.deck.fields import DeckReading, required_words
from postproc.readers.deck.keywords import BUILDING, FOOT, PARAMETERS
from postproc.readers.deck.records import Background, Card, DeckSource, Group, Options, Place, Units

_EXTRAS = """PARTDIAM MASSFRAX PARTDENS PARTSLIQ PARTSICE METHOD_2 GASDEPOS NO2RATIO RBARRIER VBARRIER RDEPRESS PLATFORM
    LOWBOUND"""
_ID_PARTS = re.compile(r"([^0-9]*)([0-9]{0,12})(.*)", re.DOTALL)
_COORDINATES = {"LINE": 4, "RLINE": 4, "BUOYLINE": 4, "RLINEXT": 6}  # on a LOCATION line; other types have 2
_DEFAULTS = {"angle_deg": 0.0, "sigma_z_m": 0.0, "vertex_count": 20.0}  # AERMOD's, for values left off SRCPARAM


class _IdParts(NamedTuple):
    """A source's ID as the model compares it in a range: STK10A is STK, 10 and A."""

    letters: str
    number: int
    rest: str


def _parts(source_id: str) -> _IdParts:
    """Return an ID's leading letters, the number after them (0 if there is none), and the rest."""
    letters, digits, rest = _ID_PARTS.findall(source_id)[0]
    return _IdParts(letters, int(digits or 0), rest)


class SourceReader:
    """Reads the SO pathway into ``sources``, ``groups``, ``background`` and ``units``.

    ``all_known`` says that no source is located in a file that was not read, so that an unknown ID is a fault.
    """

    def __init__(self, reading: DeckReading, options: Options, *, all_known: bool) -> None:
        self.sources: dict[str, DeckSource] = {}
        self.groups: dict[tuple[str, str], Group] = {}
        self.background: list[Background] = []
        self.background_units = ""
        self.units: list[Units] = []
        self._reading, self._options, self._all_known = reading, options, all_known
        self._metres_per_unit = 1.0
        self._id_parts: dict[str, _IdParts] = {}
        self._newest: dict[str, Group] = {}  # the group last begun, by keyword

    def read(self, cards: list[Card]) -> None:
        """Take the lines of the SO pathway. One that cannot be understood becomes a fault of the deck."""
        handlers: dict[str, Callable[[Card], None]] = {
            "ELEVUNIT": self._elevation_unit,
            "LOCATION": self._location,
            "SRCPARAM": self._parameters,
            "AREAVERT": self._vertices,
            "EMISFACT": self._factors,
            "HOUREMIS": self._hourly,
            "URBANSRC": self._urban,
            "BACKGRND": self._background,
            "BACKUNIT": self._background_unit,
            **dict.fromkeys((*BUILDING, *_EXTRAS.split()), self._array),
            **dict.fromkeys(("SRCGROUP", "PSDGROUP", "OLMGROUP", "BLPGROUP"), self._group),
            **dict.fromkeys(("EMISUNIT", "CONCUNIT", "DEPOUNIT"), self._units),
        }
        self._reading.handle(cards, handlers)
        if any(card.keyword == "RLEMCONV" for card in cards):
            for source in self.sources.values():
                source.rate_per_link = source.type in ("RLINE", "RLINEXT")
        for group in self.groups.values():
            group.members = list(self.sources if group.id == "ALL" else dict.fromkeys(group.members))

    def _named(self, card: Card, names: Sequence[str]) -> list[DeckSource]:
        """Return the sources that ``names`` stand for: IDs, ranges such as ``STK1-STK9``, or ALL.

        Each source notes this line as the place of the card's keyword, unless it has an earlier one.
        """
        sources: list[DeckSource] = []
        for name in names:
            if name in self.sources:
                sources.append(self.sources[name])
            elif "-" in name or name == "ALL":
                self._reading.count_values(card, len(self.sources))
                sources += self.sources.values() if name == "ALL" else self._range(*name.split("-", 1))
            elif self._all_known:
                self._reading.fault(card, f"{card.keyword}: no source {name[:20]} is located before this line")
        for source in sources:
            source.places.setdefault(card.keyword, Place(card.file, card.line))
        return sources

    def _range(self, first: str, last: str) -> list[DeckSource]:
        """Return the sources from ``first`` to ``last``. As in AERMOD, each part of an ID must lie in its own range.

        So STK1-STK10 holds STK2, but not STK2A, whose last part comes after the empty one of STK10.
        """
        low, high = _parts(first), _parts(last)
        return [
            self.sources[name]
            for name, (letters, number, rest) in self._id_parts.items()
            if low.number <= number <= high.number
            and low.letters <= letters <= high.letters
            and low.rest <= rest <= high.rest
        ]

    def _elevation_unit(self, card: Card) -> None:
        """Take ``ELEVUNIT FEET`` or ``METERS``, the unit of the base elevations that follow."""
        self._metres_per_unit = FOOT if required_words(card, 1)[0] == "FEET" else 1.0

    def _location(self, card: Card) -> None:
        """Add the source of a LOCATION line: its ID, type, x and y, and base elevation or FLAT.

            SO LOCATION  STK1  POINT  741000.2  3725000.5  30.5

        A line source has a second x and y, and RLINEXT a height after each pair.
        """
        name, kind, *rest = required_words(card, 4)
        kind = "OPENPIT" if kind in ("OPEN_PIT", "OPEN-PIT") else kind
        if name in self.sources:
            raise ValueError(f"source {name} is located twice")
        coordinates = _COORDINATES.get(kind, 2)
        values = self._reading.numbers(card, rest[:-1] if rest[-1] == "FLAT" else rest, coordinates)
        elevation = values[coordinates] * self._metres_per_unit if len(values) > coordinates else None
        source = DeckSource(name, kind, values[0], values[1], elevation, card.file, card.line)
        if coordinates == 4:
            source.x2, source.y2 = values[2:4]
        elif coordinates == 6:
            source.parameters["height_m"], source.x2, source.y2, source.parameters["end_height_m"] = values[2:6]
        source.places["LOCATION"] = Place(card.file, card.line)
        self.sources[name], self._id_parts[name] = source, _parts(name)
        if kind not in PARAMETERS:
            raise ValueError(f"{kind[:20]!r} is not a known source type")
        if len(values) > coordinates + 1:
            raise ValueError("the line has too many numbers")

    def _parameters(self, card: Card) -> None:
        """Give a source the values of its SRCPARAM line, by the names of its type, with defaults for those left off.

        SO SRCPARAM  STK1  1.5  20.0  400.0  10.0  0.8
        """
        name = required_words(card, 2)[0]
        if name in self.sources and "SRCPARAM" in self.sources[name].places:
            raise ValueError(f"source {name} has its parameters twice")
        for source in self._named(card, [name]):
            least, names = PARAMETERS.get(source.type, (1, ("emission_rate",)))
            values = self._reading.numbers(card, card.fields[1:], least)
            given = dict(zip(names, values, strict=False))
            known = _DEFAULTS | {"y_side_m": given.get("x_side_m", 0.0)} | given  # an area with one side is square
            source.parameters |= {key: known[key] for key in names}
            if len(values) > len(names) and source.type in PARAMETERS:
                raise ValueError(f"a {source.type} source takes at most {len(names)} numbers")

    def _vertices(self, card: Card) -> None:
        """Add the x and y pairs of ``AREAVERT YARD 0. 0. 50. 0. 50. 30.`` to that source's outline."""
        values = self._reading.numbers(card, card.fields[1:], 2)
        if len(values) % 2:
            raise ValueError("a vertex lacks its y coordinate")
        for source in self._recipients(card, len(values)):
            source.vertices += zip(values[::2], values[1::2], strict=True)

    def _recipients(self, card: Card, count: int) -> list[DeckSource]:
        """Return the sources that a line's first field names: an ID, a range such as ``STK1-STK9``, or ALL.

        Each is about to get ``count`` values. Those are counted first, so that a deck too large for memory is refused.
        """
        sources = self._named(card, required_words(card, 1)[:1])
        self._reading.count_values(card, count * len(sources))
        return sources

    def _array(self, card: Card) -> None:
        """Add the numbers of a line such as ``BUILDHGT STK1 36*10.0`` to its sources' list for that keyword."""
        values = self._reading.numbers(card, card.fields[1:], 1)
        for source in self._recipients(card, len(values)):
            arrays = source.building if card.keyword in BUILDING else source.extras
            arrays.setdefault(card.keyword, []).extend(values)

    def _factors(self, card: Card) -> None:
        """Add the emission factors of ``EMISFACT PAD SEASON 1.0 0.5 0.25 1.0`` to its sources."""
        values = self._reading.numbers(card, card.fields[2:], 1)
        for source in self._recipients(card, len(values)):
            source.factor_kind = card.fields[1].upper()
            source.factors += values

    def _hourly(self, card: Card) -> None:
        """Note the file of ``HOUREMIS rates.dat STK1 STK2`` on each of its sources."""
        for source in self._named(card, required_words(card, 2)[1:]):
            source.hourly_file = card.fields[0]

    def _urban(self, card: Card) -> None:
        """Mark the sources of an URBANSRC line as urban. With several urban areas, the area's ID comes first."""
        names, areas = required_words(card, 1), self._options.urban_areas
        area = areas[0].id if areas else ""
        if len(areas) > 1 and names != ("ALL",):
            area, names = names[0], names[1:]
        for source in self._named(card, names):
            source.urban, source.urban_area = True, area

    def _group(self, card: Card) -> None:
        """Add the members of ``SRCGROUP STACKS STK1-STK9 BACKGROUND`` to its group, which its first line begins."""
        name, *members = required_words(card, 1)
        if (card.keyword, name) not in self.groups:
            self._newest[card.keyword] = Group(name, card.keyword, card.file, card.line)
            self.groups[card.keyword, name] = self._newest[card.keyword]
        group = self.groups[card.keyword, name]
        if card.keyword == "SRCGROUP" and group is not self._newest["SRCGROUP"]:
            group = self._newest["SRCGROUP"]
            message = f"SRCGROUP {name} is continued after {group.id} began, so the model adds these to {group.id}"
            self._reading.fault(card, message, loses_data=False)
        group.background |= any(member in ("BACKGROUND", "BACKGRND") for member in members)
        members = [member for member in members if member.removeprefix("NO") not in ("BACKGROUND", "BACKGRND")]
        group.members += [source.id for source in self._named(card, members)]

    def _background(self, card: Card) -> None:
        """Add the values or the file of a BACKGRND line to the background of its kind and wind sector.

        SO BACKGRND  SECT1  SEASON  2.5  3.0  4.0  3.0
        SO BACKGRND  HOURLY  ozone.dat
        """
        first = required_words(card, 2)[0]
        if first.startswith("SECT"):
            sector, kind, fields = first, required_words(card, 3)[1], card.fields[2:]
        else:
            sector, kind, fields = "", first, card.fields[1:]
        recent = self.background[-20:]  # a sound deck has at most two for each of six sectors
        background = next((earlier for earlier in recent if (earlier.kind, earlier.sector) == (kind, sector)), None)
        if background is None:
            background = Background(kind, sector, card.file, card.line)
            self.background.append(background)
        if kind == "HOURLY":
            background.hourly_file = fields[0]
        else:
            background.values += self._reading.numbers(card, fields)

    def _background_unit(self, card: Card) -> None:
        """Take the unit of the background values from a line such as ``BACKUNIT PPB``."""
        self.background_units = required_words(card, 1)[0]

    def _units(self, card: Card) -> None:
        """Keep the factor and the two labels of a line such as ``EMISUNIT 1.0E3 GRAMS/SEC MILLIGRAMS/M**3``."""
        required_words(card, 3)
        factor = self._reading.numbers(card, card.fields[:1], 1)[0]
        self.units.append(Units(card.keyword, factor, card.fields[1], card.fields[2], card.file, card.line))
