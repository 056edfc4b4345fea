"""Every table, with the reading that scores it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.tables import (
    fifth_plants,
    first_plants,
    lists,
    mixtures,
    rates,
    scoring,
    second_plants,
    sixth_plants,
    sketches,
)
from benchmarks.tables.saving import Saved


@dataclass(frozen=True)
class Table:
    set: str
    name: str
    saved: Saved
    read: Callable[[Sequence[Path]], tuple[list[str], list[str]]]


def every_table() -> Iterator[Table]:
    for title, layouts, read in (
        ("first", first_plants.LAYOUTS, scoring.read_plant),
        ("second", second_plants.LAYOUTS, scoring.read_plant),
        ("rates", rates.LAYOUTS, scoring.read_rates),
        ("mixtures", mixtures.LAYOUTS, scoring.read_mixture),
    ):
        for layout in layouts:
            yield Table(title, layout.__name__, layout(), read)
    read_sketched = partial(scoring.read_plant, stacks=sketches.STACKS, cas=sketches.CAS)
    for title in ("third", "fourth"):
        for name, saved, is_fence in sketches.sketched_tables(f"{title}_plants.txt"):
            yield Table(title, f"{title}_{name}", saved, scoring.read_fence if is_fence else read_sketched)
    for title, plant in (("fifth", fifth_plants), ("sixth", sixth_plants)):
        read_typed = partial(scoring.read_plant, stacks=plant.STACKS, cas=plant.CAS)
        for name, saved, _ in sketches.sketched_tables(f"{title}_plants.txt", whole=True):
            yield Table(title, f"{title}_{name}", saved, read_typed)
    for agency in lists.LAYOUTS:
        saved, limits = agency()
        yield Table("lists", agency.__name__, saved, partial(scoring.read_list, limits=limits))
