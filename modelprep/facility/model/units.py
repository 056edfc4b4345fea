"""Physical values as engineers type them, turned into SI.

Each kind of value has a closed list of spellings. A general unit library reads ``F`` as farads and ``MBtu`` as a
million Btu; here a spelling is either known to mean one thing for that kind, or refused.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

FOOT = 0.3048
INCH = 0.0254
POUND = 453.59237  # g
TON = 2000 * POUND
HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 8760 * HOUR
LEAP_YEAR_HOURS = 8784
BTU = 1055.056 / 4.1868  # cal, of the International Table like the Btu
PSI = 6894.757293  # Pa
LB_PER_HR = POUND / HOUR
TPY = TON / YEAR


class BadValueError(ValueError):
    """A value that cannot be used, with the way to put it right."""

    def __init__(self, message: str, cure: str = "") -> None:
        super().__init__(message)
        self.cure = cure


@dataclass(frozen=True, eq=False)
class UnitKind:
    """A kind of physical value: the units it may come in, as ``SI = factor × (number + offset)``."""

    name: str
    example: str
    factors: Mapping[str, float]
    offsets: Mapping[str, float] = field(default_factory=dict)


def _spellings(table: Mapping[str, float]) -> dict[str, float]:
    """Each spelling of a unit with its factor to SI, from a table whose keys list several.

    ``{"ft feet": 0.3048}`` gives ``{"ft": 0.3048, "feet": 0.3048}``.
    """
    return {spelling: factor for spellings, factor in table.items() for spelling in spellings.split()}


def _ratios(above: Mapping[str, float], below: Mapping[str, float]) -> dict[str, float]:
    """The factor to SI of each unit in ``above`` divided by each in ``below``, by its spelling.

    ``{"kg": 1000}`` and ``{"hr": 3600}`` give ``{"kg/hr": 1000 / 3600}``.
    """
    return {f"{a}/{b}": above[a] / below[b] for a in above for b in below}


def _powers(power: int, *words: str) -> dict[str, float]:
    """The m² (``power`` 2) or m³ (``power`` 3) in each unit of length squared or cubed, by its spelling.

    ``words`` are prefixes that spell it too: ``_powers(2, "sq")`` has both "ft2" and "sqft", at 0.0929.
    """
    forms = [f"{{}}{power}", *(word + "{}" for word in words)]
    return {form.format(unit): factor**power for unit, factor in _LENGTHS.items() for form in forms}


_LENGTHS = _spellings(
    {
        "m meter meters metre metres": 1.0,
        "cm centimeter centimeters": 0.01,
        "mm millimeter millimeters": 0.001,
        "km kilometer kilometers": 1000.0,
        "ft foot feet '": FOOT,
        "in inch inches \" ''": INCH,
        "yd yard yards": 3 * FOOT,
        "mi mile miles": 5280 * FOOT,
    }
)
_MASSES = _spellings(
    {
        "ug": 1e-6,
        "mg": 1e-3,
        "g gram grams gm": 1.0,
        "kg kilogram kilograms": 1e3,
        "tonne tonnes megagram metricton metrictons": 1e6,
        "lb lbs lbm pound pounds #": POUND,
        "ton tons shortton shorttons": TON,
    }
)
_TIMES = _spellings(
    {
        "s sec second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": HOUR,
        "d day days": DAY,
        "wk week weeks": 7 * DAY,
        "y yr year years": YEAR,
    }
)
_VOLUMES = _powers(3, "cu", "cubic") | {"cf": FOOT**3, "acf": FOOT**3, "am3": 1.0, "l": 1e-3}
_HEATS = _spellings({"cal": 1, "kcal": 1e3, "btu": BTU, "mmbtu": 1e6 * BTU, "kj": 1e3 / 4.1868, "gj": 1e9 / 4.1868})
_CELSIUS = "degc c celsius degreesc degreec degreescelsius"
_FAHRENHEIT = "degf f fahrenheit degreesf degreef degreesfahrenheit"

LENGTH = UnitKind("length", "40 ft", _LENGTHS)
AREA = UnitKind("area", "1200 ft2", _powers(2, "sq", "square") | _spellings({"acre acres": 43560 * FOOT**2, "ha": 1e4}))
VOLUME = UnitKind("volume", "5000 ft3", _VOLUMES)
MASS = UnitKind("mass", "12 lb", _MASSES)
DURATION = UnitKind("length of time", "3 hr", _TIMES)
VELOCITY = UnitKind(
    "velocity", "45 ft/s", _ratios(_LENGTHS, _TIMES) | {"fps": FOOT, "fpm": FOOT / 60, "mph": 5280 * FOOT / HOUR}
)
FLOW = UnitKind(
    "flow", "4000 acfm", _ratios(_VOLUMES, _TIMES) | _spellings({"acfm cfm": FOOT**3 / 60, "acfs cfs": FOOT**3})
)
RATE = UnitKind(
    "mass per time",
    "3 lb/hr",
    _ratios(_MASSES, _TIMES) | {"tpy": TPY, "tpd": TON / DAY, "tph": TON / HOUR, "pph": LB_PER_HR},
)
HEAT = UnitKind(
    "heat release", "36 MMBtu/hr", _ratios(_HEATS, _TIMES) | {"w": 1 / 4.1868, "kw": 1e3 / 4.1868, "mw": 1e6 / 4.1868}
)
TEMPERATURE = UnitKind(
    "temperature",
    "350 degF",
    _spellings({f"k degk kelvin {_CELSIUS}": 1.0, f"degr rankine {_FAHRENHEIT}": 5 / 9}),
    _spellings({_CELSIUS: 273.15, _FAHRENHEIT: 459.67}),
)
PRESSURE = UnitKind("gauge pressure", "90 psig", _spellings({"psi psig": PSI, "kpa": 1e3, "bar barg": 1e5}))
DENSITY = UnitKind("density", "99 lb/ft3", {unit: grams / 1e3 for unit, grams in _ratios(_MASSES, _VOLUMES).items()})
CONCENTRATION = UnitKind(
    "concentration", "25 ug/m3", {"ng/m3": 1e-3, "ug/m3": 1.0, "mcg/m3": 1.0, "mg/m3": 1e3, "g/m3": 1e6}
)
MIXING_RATIO = UnitKind("concentration", "20 ppm", {"ppm": 1.0, "ppmv": 1.0, "ppb": 1e-3, "ppbv": 1e-3})
DOSE = UnitKind("dose", "2000 mg/kg", {"ng/kg": 1e-6, "ug/kg": 1e-3, "mg/kg": 1.0, "g/kg": 1e3})
ANGLE = UnitKind("angle", "45 deg", _spellings({"deg degree degrees": 1.0}))

# A number with any thousands separators and exponent, like -1,200.5 or 3e-4.
_NUMBER = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A fraction like 5/16 (groups 1 and 2) or a number (group 3), and then any unit (group 4).
_VALUE = re.compile(rf"(?:(\d+)/([1-9]\d*)|({_NUMBER}))\s*([^\d\s,].*)?")
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:ft|feet|')[\s-]*(\d+\.?\d*)\s*(?:in|inches|\"|'')", re.IGNORECASE)
_SIGNS = str.maketrans({"−": "-", "’": "'", "\u2032": "'", "”": '"', "\u2033": '"', "º": "°", "˚": "°"})
# Units that are refused although they are common, and the cure for each.
_DOUBTFUL = (
    (r"scf|dscf|nm3|sm3", "Plume rise needs the actual flow at the exit temperature: convert it to acfm."),
    (r"mbtu", "MBtu means a thousand Btu to some and a million to others: write Btu/hr or MMBtu/hr."),
    (r"m?t(/|$)", 'Write "ton" for 2,000 lb or "tonne" for 1,000 kg.'),
)


@lru_cache(maxsize=512)
def split(text: str) -> tuple[float, str]:
    """The number and the unit of a typed value: "40 Ft." gives (40.0, "ft"). A bare number has an empty unit."""
    if not text.isascii() and re.search(r"[\d.][¹²³⁰⁴-⁹]", text):  # it would run into the number
        raise BadValueError(f'"{text[:60]}" has a superscript', "Write the number without its footnote mark.")
    text = text[:200].strip() if text.isascii() else unicodedata.normalize("NFKC", text[:200].translate(_SIGNS)).strip()
    if mixed := _FEET_AND_INCHES.fullmatch(text):
        return int(mixed[1]) + float(mixed[2]) / 12, "ft"
    match = _VALUE.fullmatch(text)
    if not match:
        cure = "Write decimals with a point." if re.match(r"[-+]?[\d.]+,\d", text) else ""
        raise BadValueError(f'"{text}" is not a finite number with a unit', cure)
    numerator, denominator, decimal, unit = match.groups()
    number = float(decimal.replace(",", "")) if decimal else int(numerator) / int(denominator)
    if not math.isfinite(number):
        raise BadValueError(f'"{text}" is not a finite number')
    return number, spelling(unit or "")


@lru_cache(maxsize=512)
def spelling(unit: str) -> str:
    """A unit as the tables spell it: ``"Lbs. per Hour"`` becomes ``"lbs/hour"``, ``"°F"`` becomes ``"degf"``."""
    unit = unicodedata.normalize("NFKC", unit.translate(_SIGNS)).strip()
    unit = re.sub(r"^Mg(?=\s*(/|per)\s*[yY]|$)", "megagram", unit)  # "Mg" and "Mg/yr" are not milligrams
    unit = unit.casefold().replace(" per ", "/").replace("°", "deg").replace("\u03bc", "u")
    return re.sub(r"[\s.^*_]", "", unit)


def to_si(value: object, kind: UnitKind) -> float:
    """A value such as ``"40 ft"`` in SI units (g for mass, cal/s for heat, µg/m³ for concentration)."""
    how_to_write = f'Write it in quotes with its unit, like "{kind.example}".'
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise BadValueError(f"a {kind.name} is needed here", how_to_write)
    try:
        number, unit = split(str(value))
    except BadValueError as error:
        raise BadValueError(str(error), error.cure or how_to_write) from None
    if not unit:
        raise BadValueError(f"{value} has no unit", how_to_write)
    if unit not in kind.factors:
        cure = next((cure for pattern, cure in _DOUBTFUL if re.match(pattern, unit)), how_to_write)
        raise BadValueError(f'"{value}" is not in a unit of {kind.name}', cure)
    return kind.factors[unit] * (number + kind.offsets.get(unit, 0.0))


def in_unit(value: float, kind: UnitKind, unit: str) -> float:
    """An SI value in another unit: ``in_unit(3.048, LENGTH, "ft")`` is 10."""
    name = spelling(unit)
    return value / kind.factors[name] - kind.offsets.get(name, 0.0)


def counted_over(rate: str) -> float:
    """The seconds in a rate's unit of time: 86,400 for "24 lb/day", a year's for "2 tpy", and 3,600 if it has none."""
    unit = split(rate)[1]
    return {"tpy": YEAR, "tpd": DAY}.get(unit) or _TIMES.get(unit.partition("/")[2], HOUR)
