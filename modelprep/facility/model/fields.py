"""The kinds of value that a facility holds: each reads what users type, and refuses the impossible."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, PrivateAttr, ValidationInfo
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model import units
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.units import BadValueError, UnitKind
from postproc.limits import normalise_cas
from postproc.rules import RuleSet, federal_rules
from postproc.support.errors import InputError
from postproc.support.paths import split_sheet
from postproc.support.text import file_size
from postproc.support.wording import figure, nearest

XY = tuple[float, float]
"""Easting and northing in metres, in the facility's model coordinates."""

Fault = tuple[str, BadValueError]
"""The key to correct, and what is wrong with it."""

_LONGEST_TEXT = 500
_HIGHEST_RATE_G_S = 1e7


class Record(BaseModel):
    """A frozen part of a facility. Its fields are the keys of the facility file, and its values are in SI."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    one_of: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys of which exactly one must be given."""

    def faults(self) -> list[Fault]:
        """The faults between values that are each possible alone, with the key to correct for each."""
        return []


class RuledRecord(Record):
    """A record that is modeled by an agency's methods, and so knows the rules of its facility."""

    _rules: RuleSet = PrivateAttr(default_factory=federal_rules)

    def model_post_init(self, context: object, /) -> None:
        """Keep the rules of the facility that is being read."""
        if isinstance(context, FileContext):
            self._rules = context.rules

    @property
    def rules(self) -> RuleSet:
        """Its facility's rules, which give its defaults and the documents that its working cites."""
        return self._rules


def read_quantity(
    value: object, kind: UnitKind, low: float, high: float, shown_in: str, *, above: bool = False
) -> float:
    """A typed value such as "40 ft" in SI units. It is refused outside ``low`` to ``high``, which are in SI.

    With ``above``, ``low`` itself is refused too. The message gives the range in the unit ``shown_in``.
    """
    si = units.to_si(value, kind)
    if not low <= si <= high or (above and si == low):
        start, end = (figure(units.in_unit(bound, kind, shown_in), 3) for bound in (low, high))
        span = f"above {start} and at most {end}" if above else f"from {start} to {end}"
        raise BadValueError(f'"{value}" is not possible here', f"It must be {span} {shown_in}: check its unit too.")
    return si


def quantity(kind: UnitKind, low: float, high: float, shown_in: str, *, above: bool = False) -> PlainValidator:
    """A pydantic validator that turns a value typed with a unit of ``kind``, like "40 ft", into SI.

    It refuses one outside ``low`` to ``high``, in SI, and with ``above`` also ``low`` itself. The message gives the
    range in the unit ``shown_in``.
    """
    return validator(
        lambda value: read_quantity(value, kind, low, high, shown_in, above=above),
        Takes("quantity", (kind,), shown_in, (low, high)),
    )


def read_number(value: object, unit: UnitKind | None = None) -> float:
    """A finite number, which may have been typed in quotes. It may carry the base unit of ``unit``, as "45 deg"."""
    if isinstance(value, str):
        typed, spelled = units.split(value)
        if not spelled or (unit and unit.factors.get(spelled) == 1):
            return typed
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300 and math.isfinite(value):
        return float(value)
    raise BadValueError(f"{str(value)[:60]} is not a plain, finite number", "Write the number alone.")


def number(
    low: float, high: float, *, above: bool = False, whole: bool = False, unit: UnitKind | None = None
) -> PlainValidator:
    """A pydantic validator for a plain number from ``low`` to ``high``.

    ``above`` refuses ``low`` itself, and ``whole`` refuses fractions. With ``unit``, the number may be typed with that
    kind's base unit, as "45 deg".
    """
    span = f"above {low:g} and at most {high:g}" if above else f"from {low:g} to {high:g}"
    if whole:
        span = f"a whole number {span}"

    def read(value: object) -> float:
        """The typed value as a number, if it is in the range."""
        typed = read_number(value, unit)
        if not low <= typed <= high or (above and typed == low) or (whole and not typed.is_integer()):
            raise BadValueError(f"{value} is not possible here", f"It must be {span}.")
        return int(typed) if whole else typed

    return validator(read, Takes("number", unit="deg" if unit is units.ANGLE else "", span=(low, high)))


@lru_cache(maxsize=512)
def _run_together(text: str) -> str:
    """Text in small letters, without its spaces, dashes and underscores."""
    return re.sub(r"[\s_-]+", "", text).casefold()


def read_word(value: object, words: tuple[str, ...]) -> str:
    """The one of ``words`` that was typed, whatever its letter case and its spaces, dashes or underscores."""
    typed = _run_together(str(value)[:_LONGEST_TEXT])
    for word in words:
        if typed == _run_together(word):
            return word
    cure = f"The choices are {', '.join(words)}."
    if guess := nearest(str(value), words):
        cure = f'Did you mean "{guess}"? {cure}'
    raise BadValueError(f'"{str(value)[:60]}" is not one of the choices', cure)


def word(*words: str) -> PlainValidator:
    """The validator of a field that holds one of ``words``."""
    return validator(lambda value: read_word(value, words), Takes("word", words=words))


def _fraction(value: object) -> float:
    """A share from 0 to 1, typed as 0.85 or as "85%"."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    share = read_number(str(value).strip()[:-1]) / 100 if percent else read_number(value)
    if not 0 <= share <= 1:
        raise BadValueError(f"{value} is not a fraction", 'Write it from 0 to 1, or as a percentage like "85%".')
    return share


def read_flag(value: object) -> bool:
    """True or false, which may also be typed as yes, no, y or n."""
    if isinstance(value, bool):
        return value
    typed = str(value).strip().casefold()
    if typed not in ("true", "yes", "y", "false", "no", "n"):
        raise BadValueError(f'"{typed[:60]}" is neither true nor false', "Write true or false.")
    return typed in ("true", "yes", "y")


def _text(value: object) -> str:
    """Typed text without the spaces around it. A whole number counts as text, since IDs are often numbers."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise BadValueError("text is needed here", "Put it in quotes.")
    if len(text := str(value).strip()) > _LONGEST_TEXT:
        raise BadValueError(f"the text is over {_LONGEST_TEXT} characters long", "Shorten it.")
    return text


def _name(value: object) -> str:
    """Typed text that may not be empty."""
    if not (text := _text(value)):
        raise BadValueError("it is empty", "Give it a name.")
    return text


def _cas(value: object) -> str | None:
    """A checked CAS number in its usual form, like 108-88-3; None for empty text."""
    try:
        return normalise_cas(text) if (text := _text(value)) else None
    except ValueError as error:
        raise BadValueError(str(error), "Copy it from the safety data sheet, or leave it out.") from None


class FileContext(ABC):
    """Reads the values whose meaning depends on the facility file's folder or coordinate system.

    The loader gives one to the validators. Each method takes a value as typed, and raises `BadValueError`.
    """

    rules: RuleSet

    @abstractmethod
    def path(self, name: str) -> Path:
        """The path of a file that is named from the facility file's folder."""

    @abstractmethod
    def point(self, value: object) -> XY:
        """A point in the model's metres."""

    @abstractmethod
    def centre_line(self, value: object) -> tuple[XY, ...]:
        """The points of one line in the model's metres, from a list of points or a GIS file."""

    @abstractmethod
    def outline(self, value: object) -> BaseGeometry:
        """One piece of ground in the model's metres, from a key's value as typed: rings of points, or GIS files."""

    @abstractmethod
    def footprint(self, value: object, height_m: float | None) -> BaseGeometry:
        """The ground under a building's tier of the stated height."""

    @abstractmethod
    def areas(self, value: object) -> tuple[BaseGeometry, ...]:
        """Separate pieces of ground in the model's metres."""


def _context(info: ValidationInfo) -> FileContext:
    """The context that the loader gave to pydantic. A record that is built without one is refused."""
    if not isinstance(info.context, FileContext):
        raise BadValueError("a facility comes from a facility file", "Use load_facility.")
    return info.context


def read_file_name(value: object, info: ValidationInfo) -> Path:
    """The path of a file that the facility file names. It is refused if it cannot be read."""
    path = _context(info).path(_name(value))
    try:
        file_size(split_sheet(path)[0])
    except InputError as error:
        raise BadValueError(
            f"{path}: {error.problems[0].message}", "Paths start from the facility file's folder."
        ) from None
    return path


def _listed(value: Any) -> Any:
    """A list as it is, and any other value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


class Rate(NamedTuple):
    """An emission rate in g/s, and the seconds over which its unit counts: a year for ``"2 tpy"``."""

    g_s: float
    counted_over_s: float


def read_rate(value: object) -> Rate:
    """A typed emission rate such as "2 tpy" in g/s, with the time over which its unit counts."""
    return Rate(read_quantity(value, units.RATE, 0, _HIGHEST_RATE_G_S, "lb/hr"), units.counted_over(str(value)))


TAKES_RATE = Takes("quantity", (units.RATE,), "lb/hr", (0, _HIGHEST_RATE_G_S))
Text = Annotated[str, validator(_text, Takes("text"))]
Name = Annotated[str, validator(_name, Takes("name"))]
Cas = Annotated[str | None, validator(_cas, Takes("cas"))]
Flag = Annotated[bool, validator(read_flag, Takes("flag"))]
Fraction = Annotated[float, validator(_fraction, Takes("fraction", span=(0, 1)))]
Point = Annotated[XY, validator(lambda value, info: _context(info).point(value), Takes("point"))]
CentreLine = Annotated[tuple[XY, ...], validator(lambda value, info: _context(info).centre_line(value), Takes("line"))]
Outline = Annotated[BaseGeometry, validator(lambda value, info: _context(info).outline(value), Takes("outline"))]
Outlines = Annotated[
    tuple[BaseGeometry, ...], validator(lambda value, info: _context(info).areas(value), Takes("areas"))
]
Footprint = Annotated[
    BaseGeometry,
    validator(lambda value, info: _context(info).footprint(value, info.data.get("height")), Takes("outline")),
]
File = Annotated[Path, validator(read_file_name, Takes("file"))]
OneOrMore = BeforeValidator(_listed)
Angle = Annotated[float, number(-360, 360, unit=units.ANGLE)]
Height = Annotated[float, quantity(units.LENGTH, 0, 700, "ft")]
Size = Annotated[float, quantity(units.LENGTH, 0.001, 50_000, "ft")]
Distance = Annotated[float, quantity(units.LENGTH, 0, 50_000, "ft")]
Elevation = Annotated[float, quantity(units.LENGTH, -500, 9000, "ft")]
Velocity = Annotated[float, quantity(units.VELOCITY, 0, 400, "ft/s")]
Mass = Annotated[float, quantity(units.MASS, 0, 1e14, "ton")]
MassRate = Annotated[float, quantity(units.RATE, 0, _HIGHEST_RATE_G_S, "lb/hr")]
EmissionRate = Annotated[Rate, validator(read_rate, TAKES_RATE)]
Concentration = Annotated[float, quantity(units.CONCENTRATION, 0, 1e9, "ug/m3", above=True)]
