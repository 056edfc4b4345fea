"""One cell, by the conventions of the form's instructions, as the value that a facility file would give."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from modelprep.facility.form.columns import BUOYANCY, COLUMNS, EVERY_PERIOD
from modelprep.facility.form.outlets import DIRECTIONS, YES_NO_DIRECTIONS, Discharge, read_discharge
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.gis.projection import is_nad27
from modelprep.facility.model import units
from modelprep.facility.model.emissions import read_period
from modelprep.facility.model.fields import read_number, read_word
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.cells import Sheet, check_cell
from modelprep.facility.tables.frames import Frame, read_system, read_zone
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading, choice
from modelprep.facility.tables.marks import check_no_raised_digit, without_marks
from modelprep.facility.tables.table import check_shown_unit
from postproc.verdict.ledger import State

LONGEST_CELL = 1_000
ELSEWHERE = re.compile(r"(?i)[\"“]?see\b.{0,20}\b(model+ing|model|plot|site|aermod|bpip)\b.{0,40}")
"""Such as "see modeling files" and "see plot plan"."""

_PLAIN = re.compile(r"\d{1,30}(?:\.\d*)?(?:e[-+]?\d\d?)?")
_SI_UNITS = {units.LENGTH: "m", units.VELOCITY: "m/s", units.TEMPERATURE: "K", units.VOLUME: "m3"}
_YES = ("y", "yes", "true", "x", "1", "✓", "✔", "☑", "☒")
_NO = ("n", "no", "false", "0", "☐")
_USUAL_UNITS = {
    units.LENGTH: ("ft", "m", "in"),
    units.VELOCITY: ("ft/s", "m/s", "ft/min"),
    units.TEMPERATURE: ("°F", "°C", "K"),
    units.RATE: ("lb/hr", "g/s", "tpy"),
    units.FLOW: ("acfm", "m3/s"),
}
_CONTROLLED = {"controlled": True, "c": True, "uncontrolled": False, "u": False, "uc": False, "unc": False}
ANCHORS = {"center": r"c|cent(er|re|roid)", "southwest": r"(sw|south ?west)( corner| vertex)?"}


def referral(text: str) -> str:
    """The form's own wording for a cell that points to another document in place of a value.

    It is "see modeling files" if the text mentions a model, AERMOD or BPIP, and else "see plot plan".
    """
    return "see modeling files" if re.search(r"(?i)model|aermod|bpip", text) else "see plot plan"


class HeadingError(BadValueError):
    """A fault of a column's heading, which shows at its first bare number."""


@dataclass(frozen=True)
class Cells:
    """Reads the cells of one column. ``warn`` takes the state of the cell in hand, a doubt about it and the cure."""

    sheet: Sheet
    head: Heading
    warn: Callable[[State, str, str], None]

    def read(self, text: str) -> object:
        """A filled cell's value as a facility file would give it: "40" under "Height (ft)" is "40 ft", and "Y" is True.

        The column's key decides how it is read. Raises `BadValueError`.
        """
        check_cell(text)
        if len(text) > LONGEST_CELL:
            raise BadValueError(f"the cell is over the limit of {LONGEST_CELL:,} characters", "Shorten it.")
        if self.head.key in _WORDS:
            text = without_marks(text)
        if special := _SPECIAL.get(self.head.key):
            return special(self, text)
        return self.quantity(text) if COLUMNS[self.head.key].kind else text

    def quantity(self, text: str) -> str:
        """A cell's number as text with a unit, like "40 ft". The unit is the heading's, unless the cell has its own."""
        column, head = COLUMNS[self.head.key], self.head
        assert column.kind is not None
        if not (self.sheet.decimal_mark == "." and _PLAIN.fullmatch(text)):
            if column.kind is units.RATE:
                text = text.lstrip("<≤ ")  # a rate that is under a bound is taken at it
            check_no_raised_digit(text)
            text = self.sheet.with_point(text)
            try:
                unit = units.split(text)[1]
            except BadValueError as error:
                raise BadValueError(f'"{text[:60]}" is not a number', error.cure or "Write the number alone.") from None
            if unit and unit not in column.kind.factors:
                raise BadValueError(
                    f'"{text[:60]}" is not a {column.kind.name}',
                    "Write the number alone, and any note beside the table.",
                )
            if unit:
                check_shown_unit(text, head.unit, column.kind)
                return text
        if not head.unit and (head.unclear or column.kind is not units.ANGLE):
            fault = f"says more than a unit of {column.kind.name}" if head.unclear else "gives no unit"
            title = head.subject or column.title
            offered = [f"{title} ({unit})" for unit in _USUAL_UNITS.get(column.kind, (column.unit,))]
            cure = choice(head.text, offered)
            if column.kind is units.FLOW and re.search(r"(?i)scf|nm[3³]", head.text):
                cure = "Plume rise needs the actual flow at the exit temperature: convert it to acfm."
            raise HeadingError(f'the heading "{head.text[:80]}" {fault}', cure)
        if len(text) > 12 and (si_unit := _SI_UNITS.get(column.kind)):
            # 10 m, written in feet, must come back as 10 m and not just under a threshold of the models.
            exact = units.to_si(f"{text} {head.unit}", column.kind)
            if math.isclose(exact, short := float(f"{exact:.8g}"), rel_tol=1e-12):
                return f"{short} {si_unit}"
        return f"{text} {head.unit or 'deg'}"

    def number(self, text: str) -> float:
        """The plain number in a cell, whatever the file's decimal mark."""
        return read_number(self.sheet.with_point(text))

    def fraction(self, text: str) -> str:
        """A cell that holds a fraction, such as a flare's heat loss, as the text that a facility file would have.

        "55" under a heading that says percent gives "55%". Under any other heading, "0.55" stays "0.55".
        """
        share = self.sheet.with_point(text)
        if re.search("%|percent", self.head.text) and "%" not in text:
            return f"{share}%"
        return share

    def parts(self, text: str) -> list[str]:
        """The items of a list in one cell, still as text: "2, 3" and "2 x 3" both give ["2", "3"]."""
        comma = r",\s*" if self.sheet.decimal_mark == "." else r",\s+"
        return re.split(rf"(?i)\s*(?:[x×;]|\bby\b|{comma})\s*", text)

    def sizes(self, text: str) -> list[str]:
        """The lengths in one cell, each as text with a unit: "24 x 36 in" gives ["24 in", "36 in"].

        A unit after the last one serves them all. Without one, the heading's does.
        """
        if self.sheet.decimal_mark in (".", "both") and re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)", text):
            cure = "Leave out the thousands separator, or put a space after a comma between dimensions."
            raise BadValueError(f'the comma in "{text[:60]}" may part two dimensions or thousands', cure)
        if self.sheet.decimal_mark != "," and re.fullmatch(r"\d+,\d+", text):
            cure = 'Write a decimal with a point, like 1.5, and two sides like "2 x 3".'
            raise BadValueError(f'the comma in "{text[:60]}" may be a decimal mark, or part two dimensions', cure)
        sizes = self.parts(without_marks(text))
        if re.fullmatch(r"[\d.,]+\s*\D+", sizes[-1]) and (unit := re.sub(r"^[\d.,\s]+", "", sizes[-1])):
            sizes = [f"{size} {unit}" if size[-1:].isdigit() else size for size in sizes]
        return [self.quantity(size) for size in sizes]


def _diameter(cells: Cells, text: str) -> str | list[str]:
    """A stack's diameter with its unit, or a list of the two sides of a rectangular one."""
    sides = cells.sizes(text)
    if len(sides) > 2:
        raise BadValueError(f'"{text[:60]}" holds {len(sides)} numbers', 'Give a diameter, or two sides like "2, 3".')
    return sides[0] if len(sides) == 1 else sides


def _temperature(cells: Cells, text: str) -> str:
    """An exit temperature with its unit, or "ambient"."""
    if re.fullmatch(r"amb(ient)?( temp(erature)?| air)?", words(without_marks(text))):
        return "ambient"
    if text == "0":
        cells.warn("used", "0 is read as a temperature, though AERMOD takes it for ambient", 'For ambient write "amb".')
    return cells.quantity(text)


def _orientation(cells: Cells, text: str) -> Discharge:
    """An outlet's degrees from vertical and any cap, from words, a number, or both if they agree."""
    if discharge := read_discharge(text):
        return discharge
    typed = re.sub(r"from (the )?vertical|degrees?|deg\.?|[°º()]", " ", text[:100].casefold())
    angles: set[float | None] = set()
    if parts := re.fullmatch(r"\s*(?P<word>[a-z. ]*?)[\s,:]*(?P<number>\d[\d.,]*)?\s*", typed):
        if parts["number"]:
            angles.add(cells.number(parts["number"]))
        word = words(parts["word"])
        if word not in ("", "angled", "angle", "other"):
            angles.add(next((angle for angle, pattern in DIRECTIONS.items() if re.fullmatch(pattern, word)), None))
    angle = angles.pop() if len(angles) == 1 else None
    if angle is None or "from horizontal" in words(cells.head.text):
        cure = "Write vertical, horizontal or downward, or the degrees from vertical."
        raise BadValueError(f'"{text[:60]}" is not one orientation', cure)
    return Discharge(angle)


def _periods(_: Cells, text: str) -> list[str | None]:
    """The averaging periods in a cell, like "SO2 3-hr" or "24-hr & annual". A lone None stands for every period."""
    if words(text) in (EVERY_PERIOD, "all", "maximum hourly", "max", "maximum"):
        return [None]
    typed = re.sub(r"(?i)^(SO|NO|PM|CO|Pb)[\w.]*:? +", "", text[:100])
    parts = [part for part in re.split(r"\s*(?:[,;/&+\n]|\band\b)\s*", typed) if part] or [text]
    return list(dict.fromkeys(read_period(f"{part}-hr" if part.isdigit() else part) for part in parts))


def _yes_no(_: Cells, text: str) -> bool:
    """True for a cell that says yes or is ticked, and False for one that says no."""
    if (typed := words(text) or text) not in (*_YES, *_NO):
        raise BadValueError(f'"{text[:60]}" is neither yes nor no', "Write Yes or No.")
    return typed in _YES


def _capped(cells: Cells, text: str) -> bool:
    """Whether a cell says that a stack has a rain cap, by yes or no or in words like "uncapped"."""
    discharge = read_discharge(text)
    if discharge and discharge.angle is None and discharge.capped is not None:
        return discharge.capped
    return _yes_no(cells, text)


def _name(_: Cells, text: str) -> str:
    """An ID or a pollutant without its footnote marks. Brackets may be part of a name, as in "Chromium (6)"."""
    bare = without_marks(text)
    if text.endswith((")", "]")) and (not is_pollutant(bare) or bare.casefold().startswith(("chrom", "cr"))):
        return text
    return bare


def _controlled(cells: Cells, text: str) -> bool:
    """Whether a cell says that the rate is controlled. Yes and no are refused if the heading offers both words."""
    typed = words(text).replace(" ", "")
    if typed in _CONTROLLED:
        return _CONTROLLED[typed]
    if "uncontrolled" not in words(cells.head.text):
        return _yes_no(cells, text)
    return read_word(text, ("controlled", "uncontrolled")) == "controlled"


def _anchor(_: Cells, text: str) -> str:
    """Which point of an area a cell names: "center" or "southwest"."""
    for anchor, pattern in ANCHORS.items():
        if re.fullmatch(pattern, words(text)):
            return anchor
    return read_word(text, tuple(ANCHORS))


def _terrain(cells: Cells, text: str) -> list[dict[str, str]]:
    """The steps of terrain in a cell like "1000: 20; 3000: 110", each a distance and a height with their units."""
    steps = [] if words(text) == "flat" else [step.split(":") for step in text.split(";")]
    if any(len(step) != 2 for step in steps):
        raise BadValueError(f'"{text[:60]}" is not a list of distances and heights', 'Write "1000: 20; 3000: 110".')
    return [
        {"distance": cells.quantity(distance.strip()), "height": cells.quantity(height.strip())}
        for distance, height in steps
    ]


def _building(cells: Cells, text: str) -> list[str]:
    """A building's height, length and width with their units, from a cell like "30, 100, 60"."""
    if len(sizes := cells.sizes(text)) != 3:
        raise BadValueError(f'"{text[:60]}" is not a height, a length and a width', 'Write them like "30, 100, 60".')
    return sizes


def _datum(_: Cells, text: str) -> Frame:
    """The datum in a cell, with any UTM zone, or a whole system. Any datum but NAD27, NAD83 or WGS 84 is refused."""
    frame = read_system(text)
    if (
        frame.crs is not None
        and frame.crs.datum
        and re.search("North American|NAD83|World Geodetic", frame.crs.datum.name)
    ):
        return Frame(frame.crs if frame.crs.is_projected else None, nad27=is_nad27(frame.crs))
    if frame.nad27 is None and (frame.crs is not None or "utm" not in words(text)):
        raise BadValueError(f'"{text[:60]}" is not a known datum', "Write NAD83 or NAD27.")
    return frame


_PLAIN_NUMBERS = "hours_per_day hours_per_week hours_per_year vertex_count vertex lanes order batch.per_year"
_SCHEDULE = ("days_per_week", "days_per_year", "weeks_per_year")
_YES_OR_NO = ("intermittent", "same_as_permitted", "connected", "wider_than_item", "unobstructed", *YES_NO_DIRECTIONS)
_WORDS = {*_YES_OR_NO, "rain_cap", "orientation", "outlet", "type", "period", "controlled", "status", "zone", "datum"}
_SPECIAL: dict[str, Callable[[Cells, str], object]] = {
    **dict.fromkeys((*_PLAIN_NUMBERS.split(), *_SCHEDULE), Cells.number),
    **dict.fromkeys(("heat_loss", "shade_factor", "in_stack_ratio"), Cells.fraction),
    **dict.fromkeys(_YES_OR_NO, _yes_no),
    **dict.fromkeys(("id", "alias", "pollutant"), _name),
    "rain_cap": _capped,
    "outlet": _orientation,
    "buoyancy": lambda cells, text: units.to_si(cells.quantity(text), BUOYANCY),
    **dict.fromkeys(
        ("hourly_factors", "monthly_factors"),
        lambda cells, text: [cells.sheet.with_point(part) for part in cells.parts(text)],
    ),
    "side_heights": Cells.sizes,
    "diameter": _diameter,
    "temperature": _temperature,
    "orientation": _orientation,
    "period": _periods,
    "controlled": _controlled,
    "anchor": _anchor,
    "terrain": _terrain,
    "building": _building,
    "zone": lambda _, text: read_zone(text),
    "datum": _datum,
}
