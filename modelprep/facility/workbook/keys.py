"""The keys of a facility file as a tree, from the annotations of its records."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from modelprep.facility.loading.scenarios import FIXED_KEYS
from modelprep.facility.model.blasting import Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.fields import Record
from modelprep.facility.model.mixtures import MixtureTable
from modelprep.facility.model.pollutants import PollutantData
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.risk import RiskSettings
from modelprep.facility.model.scenarios import ExclusiveGroup, ScenarioTable
from modelprep.facility.model.settings import (
    AdditiveGroup,
    Building,
    CriteriaSettings,
    LimitSettings,
    ScreenSettings,
    Site,
)
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.model.takes import Takes, Validator

RECORDS: dict[str, type[Record]] = {
    "facility": Site,
    "limits": LimitSettings,
    "screen": ScreenSettings,
    "criteria": CriteriaSettings,
    "risk": RiskSettings,
    "meteorology": Meteorology,
    "receptors": ReceptorSettings,
    "aermod": AermodSettings,
    "emission": Emission,
    "pollutant": PollutantData,
    "building": Building,
    "additive": AdditiveGroup,
    "mixture": MixtureTable,
    "blasting": Blasting,
    "scenario": ScenarioTable,
    "exclusive": ExclusiveGroup,
}
"""The record of each table but ``[[source]]``, which has one for each type."""
TEXT, FILE = Takes("text"), Takes("file")
ANY_NUMBER = 1000
"""Stands for the length of a list that has no limit."""

Shape = Literal["value", "list", "record", "records", "map", "corners"]
"""One value; a list of values; a table of keys; a list of such tables; a table whose keys the user names; points."""


@dataclass(frozen=True)
class Key:
    """One key of a facility file. ``takes`` describes its value, or each of its values."""

    name: str
    shape: Shape
    takes: Takes = TEXT
    inner: tuple[Key, ...] = ()
    most: int = 0
    """The most values that its list may have."""
    required: bool = False
    empty_counts: bool = False
    """Whether an empty list means something else than no list, as a source's ``terrain`` does."""


@cache
def keys_of(record: type[Record]) -> tuple[Key, ...]:
    """The keys that may be typed for a record, in its own order."""
    if record is ScenarioTable:  # its inner entries are checked later, as sources and emissions
        changes = tuple(key for key in any_source_keys() if key.name not in FIXED_KEYS)
        inner = {"source": changes, "emission": keys_of(Emission)}
        return tuple(
            Key(key.name, "records", inner=inner[key.name]) if key.name in inner else key for key in _own_keys(record)
        )
    if record is Building:  # with a file, the loader makes many buildings of one entry
        of_file = [Key(name, "value") for name in ("layer", "crs", "id_field", "height_field", "height_unit")]
        return (*_own_keys(record), Key("file", "value", FILE), *of_file)
    return tuple(_own_keys(record))


@cache
def any_source_keys() -> tuple[Key, ...]:
    """The keys of every type of source together. Only the ID is required, and their ranges are left open."""
    keys: dict[str, Key] = {}
    for record in SOURCE_TYPES.values():
        for key in keys_of(record):
            keys.setdefault(key.name, replace(key, required=key.name == "id", takes=replace(key.takes, span=None)))
    return tuple(keys.values())


def _own_keys(record: type[Record]) -> Iterator[Key]:
    """Yield a key for each field of a record."""
    hints = get_type_hints(record, include_extras=True)
    for name, field in record.model_fields.items():
        key = _key(name, hints[name])
        yield replace(key, required=field.is_required(), empty_counts=key.shape == "records" and field.default is None)


def _key(name: str, hint: Any) -> Key:
    """The key that an annotation describes."""
    hint, marks = _unwrapped(hint)
    if takes := next((mark.takes for mark in marks if isinstance(mark, Validator)), None):
        return Key(name, "corners" if takes.kind in ("line", "outline", "areas") else "value", takes)
    if isinstance(hint, type) and issubclass(hint, Record):
        return Key(name, "record", inner=keys_of(hint))
    if get_origin(hint) is dict:
        named, value = (_key(part, inner) for part, inner in zip(("key", "value"), get_args(hint), strict=True))
        if named.takes.words and value.takes.kind == "quantity":  # a few numbers by period fit in their owner's row
            return Key(name, "record", named.takes, tuple(replace(value, name=word) for word in named.takes.words))
        return Key(name, "map", inner=(replace(named, required=True), replace(value, required=True)))
    if get_origin(hint) is tuple:
        item = _key(name, get_args(hint)[0])
        if item.shape == "record":
            return replace(item, shape="records")
        if item.takes.kind == "point":
            return replace(item, shape="corners")
        limits = [getattr(limit, "max_length", None) for mark in marks for limit in getattr(mark, "metadata", ())]
        most = next(filter(None, limits), ANY_NUMBER) if ... in get_args(hint) else len(get_args(hint))
        return replace(item, shape="list", most=most)
    return Key(name, "value", Takes("undescribed"))


def _unwrapped(hint: Any) -> tuple[Any, list[Any]]:
    """An annotation without its "or None", and the marks that `Annotated` has put on it."""
    marks: list[Any] = []
    while get_origin(hint) in (Annotated, Union, UnionType):
        if get_origin(hint) is Annotated:
            hint, *more = get_args(hint)
            marks += more
        else:
            hint = next(option for option in get_args(hint) if option is not NoneType)
    return hint, marks
