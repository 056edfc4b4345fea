"""What an AERMOD or ISC listing holds. Sources, groups and receptors are the records of the deck reader."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from postproc.readers.deck.records import Background, DeckReceptors, DeckSource, DeckWeather, Event, Group, Network
from postproc.readers.maxima import Statistic

TableKind = Literal["receptors", "summary", "maxima", "concurrent"]


@dataclass(frozen=True)
class Message:
    """One of the model's own messages. ``model_line`` is the number that it gives: a deck's line, or an hour."""

    severity: str  # "error", "warning" or "info"
    code: str  # such as "W320"
    pathway: str
    model_line: int | None
    routine: str
    text: str
    detail: str
    line: int


@dataclass
class ListingSetup:
    """The page banner and the summary of options. ``lines`` gives the line of each attribute that was found."""

    model: str = ""
    version: str = ""
    aermet_version: str = ""
    title: str = ""
    subtitle: str = ""
    run_date: str = ""
    run_time: str = ""
    options: tuple[str, ...] = ()  # as the banner spells them: RegDFAULT, CONC, ELEV, ADJ_U*, ...
    pollutant: str = ""
    periods: tuple[str, ...] = ()
    source_count: int | None = None
    group_count: int | None = None
    receptor_count: int | None = None
    event_count: int | None = None
    urban_populations: tuple[float, ...] = ()
    flagpoles: bool | None = None
    run: bool | None = None  # False after RUNORNOT NOT
    multiyear: bool = False
    emission_units: str = ""
    unit_factor: float | None = None
    output_units: str = ""
    input_file: str = ""
    lines: dict[str, int] = field(default_factory=dict)

    @property
    def regulatory_default(self) -> bool | None:
        """Whether the run used the regulatory default options; None if the listing shows no options."""
        return any(option in ("DFAULT", "RegDFAULT") for option in self.options) if self.options else None


@dataclass(frozen=True)
class PrintedHour:
    """An hour of weather that a listing prints, with its ``values`` named as in `postproc.readers.aermet`."""

    date: int  # YYYYMMDDHH
    values: dict[str, float]
    line: int


@dataclass
class WeatherSummary(DeckWeather):
    """The weather as the listing reports it. ``lines`` gives the line of each attribute that was found."""

    met_version: str = ""
    days_left_out: tuple[int, ...] = ()  # days of the year
    hours: int | None = None
    calm_hours: int | None = None
    missing_hours: int | None = None
    first_hours: tuple[PrintedHour, ...] = ()  # up to 24 of the surface file
    first_levels: tuple[PrintedHour, ...] = ()  # the winds of the profile file's first hour
    lines: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class TableKey:
    """What a table of results is of."""

    kind: TableKind
    quantity: str  # "concentration", "dry_deposition", "wet_deposition" or "total_deposition"
    period: str
    group: str
    rank: int = 1
    statistic: Statistic = "high"
    years: int | None = None
    units: str = ""  # as printed
    date: int = 0  # YYYYMMDDHH, of a concurrent table


@dataclass(frozen=True, eq=False)
class ResultTable:
    """One table over all its pages and networks, as parallel arrays, with ``values`` in the printed units.

    A ``receptors`` or ``concurrent`` table has a row for each receptor. A ``summary`` has the highest receptors, and
    a ``maxima`` table the highest values wherever they fell, both from the top down.
    """

    key: TableKey
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    values: NDArray[np.float64]  # inf where the field overflowed
    dates: NDArray[np.int64]  # YYYYMMDDHH, or 0
    flags: NDArray[np.object_]  # "c", "m", "b" or ""
    receptor_kind: NDArray[np.object_]
    network: NDArray[np.object_]
    lines: NDArray[np.int64]


@dataclass(frozen=True)
class Contribution:
    """One source's share of an event, in the printed units."""

    event: str
    source: str
    value: float
    line: int


@dataclass(eq=False)
class Report:
    """Everything that the model printed after its echo of the deck."""

    setup: ListingSetup
    weather: WeatherSummary
    sources: dict[str, DeckSource]
    groups: dict[str, Group]
    background: list[Background]
    background_units: str
    receptors: DeckReceptors
    networks: list[Network]
    results: list[ResultTable]
    events: list[Event]
    contributions: list[Contribution]
    messages: list[Message]
    message_counts: dict[str, int]  # by severity, as the model totals them
    finished: bool | None  # what the closing banner says; None without one
    finished_line: int | None
    more_runs: bool  # another run follows in the same file, and was not read
