"""Columns of concentrations in ambient air: which gas each is of, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from modelprep.facility.model import units
from modelprep.facility.tables.cells import NOTHING, SheetRow
from modelprep.facility.tables.heading_words import any_unit, split_unit, words
from modelprep.facility.tables.headings import Heading
from modelprep.facility.tables.table import Table, Unread
from postproc.support.errors import InputError

AMBIENT = any_unit(units.CONCENTRATION, units.MIXING_RATIO)
_GASES = {
    "NO2": r"no ?2|nitrogen dioxide",
    "NOx": r"nox|oxides of nitrogen|nitrogen oxides",
    "SO2": r"so ?2|sul(f|ph)ur dioxide",
    "CO": r"co|carbon monoxide",
    "O3": r"o ?3|ozone",
    "PM10": r"pm ?10",
    "PM2.5": r"pm ?2 ?5",
    "NO": r"nitric oxide",
}
_VALUE = re.compile(r"(sample |hourly )?(values?|conc(entration)?s?|measurement|reading|background|level|result)")
_SPELLED_OUT = {"parts per billion": "ppb", "parts per million": "ppm", "micrograms cubic meter": "ug/m3"}


def gas_named(text: str) -> str:
    """The symbol of the gas or dust that a text names, as "Nitrogen dioxide (NO2)" does; empty if it names none."""
    said = words(text)
    return next((symbol for symbol, name in _GASES.items() if re.search(rf"\b({name})\b", said)), "")


def value_heading(text: str) -> Heading | None:
    """The heading of a column of concentrations, which names a unit or a gas or says "value"; None for any other."""
    said, unit = split_unit(text, AMBIENT)
    if text.strip("() ").casefold() in AMBIENT.factors:
        said, unit = "", text.strip("() ").casefold()
    if said in ("mdl", "uncertainty") or not (unit or _VALUE.fullmatch(said) or (gas_named(said) and len(said) < 25)):
        return None
    return Heading(text, "value", unit, subject=said)


def unit_named(text: str) -> str:
    """The unit of concentration in a cell such as "ppb" or AQS's "Parts per billion"; empty if it holds none."""
    spelled_out = (
        unit for name, unit in _SPELLED_OUT.items() if words(text).replace("s per cubic", "s cubic").startswith(name)
    )
    return next(spelled_out, units.spelling(text) if units.spelling(text) in AMBIENT.factors else "")


def filled_rows(table: Table) -> list[SheetRow]:
    """A table's rows, without any that hold only dashes or "N/A"."""
    return [row for row in table.rows if any(cell.casefold() not in NOTHING for cell in row.cells)]


def require_all_read(unread: Iterable[Unread]) -> None:
    """Raise an `InputError` if any figures were left unread, since they may bear on the result."""
    if problems := [left.problem for left in unread if left.has_numbers]:
        raise InputError.of(problems[:1])


@dataclass
class Levels:
    """Reads one file's concentrations, which must share a unit. That is ``unit``: the user's, or else the file's."""

    unit: str

    @staticmethod
    def column_of(table: Table, gas: str) -> int:
        """The column of values that is headed for a ``gas``, or else the only one that names no gas."""
        columns = table.columns("value")
        of_gas = [c for c in columns if gas_named(table.heads[c].text) == gas or table.heads[c].subject == words(gas)]
        candidates = of_gas or [column for column in columns if not gas_named(table.heads[column].text)]
        if len(candidates) != 1:
            message = f"it has {'more than one' if candidates else 'no'} column of {gas}"
            raise table.error(table.heading, None, message, f'Head just one column like "{gas} (ppb)".')
        return candidates[0]

    def read(self, table: Table, row: SheetRow, column: int, unit: str = "") -> float | None:
        """The number in a cell; None if it is empty. ``unit`` is that which its row states, if any."""
        text = table.quantity(row, column, AMBIENT, unit or table.unit(column, AMBIENT) or self.unit)
        if text is None:
            return None
        number, unit = units.split(text)
        self.unit = self.unit or unit
        if AMBIENT.factors[unit] != AMBIENT.factors[self.unit] or ("pp" in unit) != ("pp" in self.unit):
            raise table.error(row, column, f"it is in {unit}, and not in {self.unit}", "Use one unit throughout.")
        return number
