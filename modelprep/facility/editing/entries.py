"""The entries of a facility as typed, each at its address, with the keys that it may have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from modelprep.facility.editing.text import Tables
from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES
from modelprep.facility.model.fields import Record, read_word
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.model.takes import Takes
from modelprep.facility.model.units import BadValueError
from modelprep.facility.workbook.keys import RECORDS, Key, any_source_keys, keys_of

Address = tuple[str | int, ...]
"""The way to a value: ("source",) is the list of sources, ("source", 2) the third, and ("facility",) that table."""
Values = dict[str, Any]


def value_at(tables: Tables, address: Address) -> Any:
    """What is typed at an address; None if nothing is. One table in place of a list counts as its first entry."""
    value: Any = tables
    for step in address:
        if isinstance(step, int):
            value = next(iter(as_list(value)[step : step + 1]), None)
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def as_list(value: Any) -> list[Any]:
    """A list as it is, nothing as an empty one, and anything else as a list of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def entries_at(tables: Tables, address: Address) -> list[Values]:
    """The entries of the list at an address. One that is no table of keys counts as empty."""
    return [entry if isinstance(entry, dict) else {} for entry in as_list(value_at(tables, address))]


def put(tables: Tables, address: Address, value: object) -> None:
    """Set the value at an address, making the tables on the way; None removes it, and any table left empty."""
    if value is None and value_at(tables, address) is None:
        return
    holder: Any = tables
    for step, following in pairwise(address):
        inner = holder[step] if isinstance(step, int) else holder.get(step)
        if isinstance(following, int):
            inner = as_list(inner)
        elif not isinstance(inner, dict):
            inner = {}
        holder[step] = inner
        holder = inner
    last = address[-1]
    if value is None:
        del holder[last]
        if not holder and isinstance(address[-2:][0], str) and address[:-1] not in ((), ("facility",), ("risk",)):
            put(tables, address[:-1], None)
    elif isinstance(last, int) and last == len(holder):
        holder.append(value)
    else:
        holder[last] = value


def add_entry(tables: Tables, address: Address, values: Values) -> Address:
    """Add an entry to the end of a list, and return its address."""
    added = (*address, len(entries_at(tables, address)))
    put(tables, added, values)
    return added


def remove_entries(tables: Tables, address: Address, indexes: Iterable[int]) -> None:
    """Remove some entries of a list. A source takes its emissions with it."""
    entries, removed = entries_at(tables, address), set(indexes)
    put(tables, address, [entry for index, entry in enumerate(entries) if index not in removed] or None)
    if address == ("source",):
        gone = {_folded(entries[index].get("id")) for index in removed if "type" in entries[index]}
        gone -= {_folded(entry.get("id")) for entry in entries_at(tables, address)}
        for table in ("emission", "blasting"):
            kept = [entry for entry in entries_at(tables, (table,)) if _folded(entry.get("source")) not in gone]
            put(tables, (table,), kept or None)


def rename_source(tables: Tables, old: object, new: object) -> None:
    """Make all that names the source ``old`` name ``new``, unless another source has either ID."""
    ids = [_folded(entry.get("id")) for entry in entries_at(tables, ("source",))]
    if not (old and new) or _folded(old) in ids or ids.count(_folded(new)) > 1:
        return
    for address, values in every_entry(tables):
        for key in ("source", "sources", "off", *(("id",) if address[0] == "scenario" else ())):
            if isinstance(named := values.get(key), list):
                values[key] = [new if _folded(name) == _folded(old) else name for name in named]
            elif named is not None and _folded(named) == _folded(old):
                values[key] = new


def unused_id(tables: Tables, address: Address, key: str, stem: str) -> str:
    """A name like S3 that no entry of a list has under ``key``."""
    taken = {_folded(entry.get(key)) for entry in entries_at(tables, address)}
    return next(name for number in range(1, len(taken) + 2) if _folded(name := f"{stem}{number}") not in taken)


def _folded(name: object) -> str:
    return str(name).strip().casefold()


def record_of(address: Address, values: Values) -> type[Record] | None:
    """The record that checks an entry of a top table; None for an inner entry, or a source of no known type."""
    if sum(isinstance(step, str) for step in address) > 1:
        return None
    if address[0] != "source":
        return RECORDS.get(str(address[0]))
    with suppress(BadValueError):
        return SOURCE_TYPES[read_word(values.get("type", ""), tuple(SOURCE_TYPES))]
    return None


def keys_at(address: Address, values: Values) -> tuple[Key, ...]:
    """The keys that the entry with these ``values`` may have, at its address or that of its list."""
    table, *inner = (step for step in address if isinstance(step, str))
    record = record_of((table,), {} if inner else values)
    keys = keys_of(record) if record else any_source_keys()
    for name in inner:
        keys = next(key.inner for key in keys if key.name == name)
    if table == "source" and not inner:
        return (keys[0], Key("type", "value", Takes("word", words=tuple(SOURCE_TYPES)), required=True), *keys[1:])
    return keys


def every_entry(tables: Tables) -> Iterator[tuple[Address, Values]]:
    """Each table and entry with its address, and after each those in its own lists, such as a building's tiers."""

    def with_inner(address: Address, values: Values) -> Iterator[tuple[Address, Values]]:
        yield address, values
        for key in keys_at(address, values):
            if key.shape == "records" and key.name in values:
                for index, inner in enumerate(entries_at(values, (key.name,))):
                    yield from with_inner((*address, key.name, index), inner)

    for table in (*SINGLE_TABLES, *REPEATED_TABLES):
        for index, values in enumerate(entries_at(tables, (table,))):
            yield from with_inner((table,) if table in SINGLE_TABLES else (table, index), values)
