"""What is in the air already: backgrounds, and the ozone and NOx that AERMOD's chemistry needs. Values are in µg/m³."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, PlainValidator, ValidationInfo

from modelprep.facility.model import units
from modelprep.facility.model.emissions import Period
from modelprep.facility.model.fields import read_number, read_word
from modelprep.facility.model.monitors import YEARS, Monitor, MonitorRecord
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.timed_files import read_ambient_file
from modelprep.facility.model.timing import HourlyValues, Pattern
from modelprep.facility.model.units import BadValueError
from postproc import limits
from postproc.limits.gases import ug_m3_per_ppb
from postproc.support.paths import split_sheet
from postproc.support.wording import figure

_HIGHEST_UG_M3 = 1e6
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".dat", ".prn")
FILE_KEYS = ("file", "unit", "by", "rank", "years")
ROWS_BY = {"season and hour": 4, "month and hour": 12, "hour": 1}


class Background(float):
    """A background as its highest value, which is safe wherever one number has to stand for it."""

    pattern: Pattern | None = None
    """Its values by season or month and hour; None if it is the same in every hour."""
    method: str = ""
    """How it was converted or worked out; empty if it was typed in µg/m³."""
    record: MonitorRecord | None = None
    """The years behind it, if it comes from a monitor's hourly file."""

    @classmethod
    def of(cls, value: float | Pattern, method: str = "", record: MonitorRecord | None = None) -> Background:
        """A background of one value, or of a pattern of values."""
        pattern = value if isinstance(value, Pattern) else Pattern.steady(value)
        background = cls(pattern.highest)
        background.pattern = pattern if pattern.lowest < pattern.highest else None
        background.method, background.record = method, record
        return background


@dataclass(frozen=True)
class AmbientGas:
    """Ozone or NOx, as a pattern or hour by hour, with a phrase on where it comes from."""

    values: Pattern | HourlyValues
    method: str


class _Gas(NamedTuple):
    """What a concentration is of: its symbol if a federal standard covers it, and its weight in g/mol if known."""

    name: str
    symbol: str | None
    molecular_weight: float | None = None

    def factor(self, unit: str) -> tuple[float, str]:
        """The µg/m³ in one of a unit, and a phrase on the conversion; that is empty for a unit of mass."""
        if unit in units.CONCENTRATION.factors:
            return units.CONCENTRATION.factors[unit], ""
        if (per_ppb := ug_m3_per_ppb(self.symbol, self.molecular_weight)) is None:
            cure = "Give it in ug/m3." if self.symbol else "Give it in ug/m3, or add molecular_weight."
            raise BadValueError(f"{self.name} cannot be converted from {unit}", cure)
        whose = "AERMOD's factor" if self.symbol else f"{self.molecular_weight:g} g/mol ÷ 24.45"
        return 1000 * units.MIXING_RATIO.factors[unit] * per_ppb, f", at {figure(per_ppb, 5)} µg/m³ a ppb ({whose})"


class _FromMonitor(NamedTuple):
    """A monitor's file and what is wanted of it, until the averaging period is known."""

    monitor: Monitor
    by: str
    rank: int


def names_a_file(value: object) -> bool:
    """Whether a typed value is a file's name, or a table with one, and no concentration."""
    is_name = isinstance(value, str) and split_sheet(Path(value.strip()))[0].suffix.lower() in _TABLE_SUFFIXES
    return is_name or isinstance(value, dict)


def _one_value(value: object, gas: _Gas) -> tuple[float, str]:
    """A typed concentration such as "6 ppb" in µg/m³, and a phrase on its conversion if it needed one."""
    if isinstance(value, str) and (typed := units.split(value))[1] in units.MIXING_RATIO.factors:
        factor, conversion = gas.factor(typed[1])
        ug_m3, method = typed[0] * factor, f"{value.strip()}{conversion}"
    else:
        ug_m3, method = units.to_si(value, units.CONCENTRATION), ""
    if not 0 <= ug_m3 <= _HIGHEST_UG_M3:
        raise BadValueError(f'"{value}" is not possible here', "It must be from 0 to 1,000,000 ug/m3: check its unit.")
    return ug_m3, method


def _file_settings(value: object, allowed: tuple[str, ...]) -> dict[str, Any]:
    """The keys that were typed with a file's name, such as its unit."""
    settings = dict(value) if isinstance(value, dict) else {"file": value}
    if "file" not in settings or not settings.keys() <= set(allowed):
        raise BadValueError(
            f"the keys here are {', '.join(allowed)}", 'Write it like { file = "a.csv", unit = "ppb" }.'
        )
    return settings


def _in_ug_m3(settings: dict[str, Any], gas: _Gas, info: ValidationInfo) -> tuple[Pattern | HourlyValues, str]:
    """The values of a table or an hourly file in µg/m³, and a phrase on the file and the conversion."""
    unit = units.spelling(str(settings.get("unit", "")))
    if unit and unit not in {*units.CONCENTRATION.factors, *units.MIXING_RATIO.factors}:
        raise BadValueError(f'"{unit[:60]}" is not a unit of concentration', "Write ppb, ppm or ug/m3.")
    values, unit, name = read_ambient_file(settings["file"], unit, gas.symbol or gas.name, info)
    factor, conversion = gas.factor(unit)
    if isinstance(values, Pattern):
        values = Pattern(tuple(tuple(factor * value for value in row) for row in values.rows))
    else:
        values = replace(values, values=factor * values.values)
    if (values.highest if isinstance(values, Pattern) else values.values.max()) > _HIGHEST_UG_M3:
        raise BadValueError(f"{name} has a value over 1,000,000 ug/m3", "Check its unit.")
    return values, f"{name}{conversion}"


def _whole(settings: dict[str, Any], key: str, most: int, default: int) -> int:
    """A typed count from 1 to ``most``, or the default."""
    count = read_number(settings.get(key, default))
    if key in settings and (not count.is_integer() or not 1 <= count <= most):
        raise BadValueError(f"{key} = {count:g} is not possible", f"It must be a whole number from 1 to {most}.")
    return int(count)


def _gas_of(info: ValidationInfo) -> _Gas:
    """The pollutant of the ``[[pollutant]]`` entry that is being read, from the keys before its background."""
    name, cas = info.data.get("name", ""), info.data.get("cas")
    if symbol := limits.criteria_pollutant(name, cas):
        return _Gas(name, symbol)
    substance = limits.find_substance(cas or name)
    listed = substance.toxicity.molecular_weight if substance else None
    return _Gas(name, None, info.data.get("molecular_weight") or listed)


def _background(value: object, info: ValidationInfo) -> Background | _FromMonitor:
    """One period's background as typed: a concentration, a table, or a monitor's hourly file."""
    gas = _gas_of(info)
    if not names_a_file(value):
        return Background.of(*_one_value(value, gas))
    settings = _file_settings(value, FILE_KEYS)
    values, method = _in_ug_m3(settings, gas, info)
    if isinstance(values, Pattern):
        if extra := [key for key in ("by", "rank", "years") if key in settings]:
            raise BadValueError(f"{extra[0]} is for a monitor's hourly file, and this is a table", "Remove it.")
        return Background.of(values, f"By {values.varies_by}, from {method}")
    if ("by" in settings) != ("rank" in settings):
        cure = 'Give both, like by = "season and hour", rank = 3 for each year\'s third-highest. Ask the agency which.'
        raise BadValueError("a table from a monitor needs by and rank", cure)
    by = read_word(settings["by"], tuple(ROWS_BY)) if "by" in settings else ""
    monitor = Monitor(values, method, _whole(settings, "years", 30, YEARS))
    return _FromMonitor(monitor, by, _whole(settings, "rank", 25, 0))


def _worked_out(stated: dict[str, Any], info: ValidationInfo) -> dict[str, Background]:
    """The backgrounds by period, with each monitor's file turned into its design value or its table."""
    backgrounds = dict(stated)
    for period, value in stated.items():
        if isinstance(value, _FromMonitor) and value.by:
            backgrounds[period] = Background.of(*value.monitor.table(ROWS_BY[value.by], value.rank))
        elif isinstance(value, _FromMonitor):
            backgrounds[period] = Background.of(*value.monitor.design_value(_gas_of(info).symbol, period))
    return backgrounds


def ambient_gas(name: str, symbol: str) -> PlainValidator:
    """The validator of a key that holds ozone or NOx: one value, a table, or an hourly file."""

    def read(value: object, info: ValidationInfo) -> AmbientGas:
        gas = _Gas(name, symbol)
        if names_a_file(value):
            return AmbientGas(*_in_ug_m3(_file_settings(value, FILE_KEYS[:2]), gas, info))
        ug_m3, method = _one_value(value, gas)
        return AmbientGas(Pattern.steady(ug_m3), method or str(value))

    return validator(read, Takes("ambient", unit="ppb", words=FILE_KEYS[:2]))


Backgrounds = Annotated[
    dict[Period, Annotated[Background, validator(_background, Takes("ambient", unit="ug/m3", words=FILE_KEYS))]],
    AfterValidator(_worked_out),
]
