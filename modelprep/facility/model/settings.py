"""The tables of a facility file that describe the site and choose how it is screened."""

from __future__ import annotations

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from modelprep.facility.model.fields import (
    Elevation,
    Fault,
    File,
    Flag,
    Footprint,
    Name,
    OneOrMore,
    Outline,
    Outlines,
    Record,
    Size,
    Text,
    word,
)
from modelprep.facility.model.sources import TerrainStep
from modelprep.facility.model.units import BadValueError
from postproc.rules.loading import shipped_name, shipped_rules


def _rules_name(typed: str) -> str:
    """A shipped rule set's name in its usual spelling, and a path as it was typed."""
    return shipped_name(typed, shipped_rules()) or typed


def _date_as_text(typed: object) -> object:
    """A date that was typed without quotes, as text."""
    return typed.isoformat() if isinstance(typed, datetime.date) else typed


class Site(Record):
    """``[facility]``. The loader reads ``crs`` first, as every coordinate depends on it."""

    name: Name
    permit: Text = ""
    address: Text = ""
    prepared_by: Text = ""
    rules: Annotated[Name, AfterValidator(_rules_name)]
    crs: Text = ""
    land_use: Annotated[Literal["rural", "urban"], word("rural", "urban")] | None = None
    elevation: Elevation | None = None
    boundary: Outline | None = None
    public_access: Outlines = ()
    tables: Annotated[tuple[File, ...], OneOrMore] = ()
    area_coordinates: Annotated[Literal["center", "southwest"], word("center", "southwest")] | None = None
    headings: dict[Name, Name] = Field(default_factory=dict)
    """For a heading that is typed in the facility's tables, the heading that it is to be read as."""

    def faults(self) -> list[Fault]:
        """Public-access areas are a fault where there is no boundary."""
        if self.public_access and self.boundary is None:
            alone = BadValueError("public-access areas need a boundary around them", "Add the boundary.")
            return [("public_access", alone)]
        return []


class LimitSettings(Record):
    """``[limits]``: an agency's list, by a shipped name or a path, with a name and a date in place of its own."""

    table: Name | None = None
    name: Text = ""
    date: Annotated[Text, BeforeValidator(_date_as_text)] = ""


class Tier(Record):
    """One level of a building, with its ``height`` above the ground."""

    height: Size
    footprint: Footprint


class Building(Record):
    """``[[building]]``: a footprint with a height, further tiers, or both."""

    id: Name
    height: Size | None = None
    footprint: Footprint | None = None
    tiers: Annotated[tuple[Tier, ...], Field(max_length=50)] = ()
    elevation: Elevation | None = None

    @property
    def levels(self) -> tuple[Tier, ...]:
        """Every tier, the building's own footprint first."""
        if self.height is None or self.footprint is None:
            return self.tiers
        return (Tier.model_construct(height=self.height, footprint=self.footprint), *self.tiers)

    def faults(self) -> list[Fault]:
        """A missing height or footprint is a fault, unless tiers stand in for both."""
        absent = [key for key in ("height", "footprint") if getattr(self, key) is None]
        if len(absent) == 2 and self.tiers:
            return []
        return [(key, BadValueError("it is missing", "A building needs a height and a footprint.")) for key in absent]


class ScreenSettings(Record):
    """``[screen]``. ``terrain`` serves every source that gives none of its own."""

    downwash: Flag = True
    terrain: Annotated[tuple[TerrainStep, ...], Field(max_length=20)] = ()


class CriteriaSettings(Record):
    """``[criteria]``. Naming a class asks for the PSD increments."""

    psd_class: Annotated[Literal["I", "II", "III"], word("I", "II", "III")] | None = None
    significance: Annotated[Literal["facility", "project"], word("facility", "project")] = "facility"
    """Whose impact is set against the significant impact levels: with "project", the new and modified sources'."""
    inventory: Annotated[tuple[File, ...], OneOrMore] = ()
    """An agency's tables of nearby sources."""


class AdditiveGroup(Record):
    """``[[additive]]``: pollutants with the same effect on the same organ system."""

    name: Name
    pollutants: Annotated[tuple[Name, ...], Field(min_length=2)]
