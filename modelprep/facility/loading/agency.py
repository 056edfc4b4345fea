"""The rule set and the agency's list that a facility file names."""

from __future__ import annotations

from dataclasses import replace

from modelprep.facility.entries import Document, Entry
from modelprep.facility.limit_lists import open_list
from modelprep.facility.model.settings import LimitSettings
from modelprep.facility.reading import Reading
from postproc.rules import AgencyList, load_rules
from postproc.support.errors import InputError
from postproc.support.paths import split_sheet


def with_rules(document: Document, rules: str | None) -> Document:
    """The document with these ``rules`` in place of those that it names; as it is for None."""
    if rules is not None:
        document["facility"] = [replace(site, values={**site.values, "rules": rules}) for site in document["facility"]]
    return document


def set_rules(site: Entry, reading: Reading) -> None:
    """Give the reading the rules that ``[facility]`` names, before any source is read. Mistakes become its problems."""
    typed = site.values.get("rules")
    if not isinstance(typed, str) or not typed.strip():
        return  # the site's own check reports it
    try:
        reading.rules = load_rules(typed, reading.folder)
    except InputError as error:
        _report(error, site, "rules", reading)
    if reading.rules.file:
        reading.files.append(reading.rules.file)


def read_agency_list(settings: LimitSettings, entries: list[Entry], reading: Reading) -> AgencyList | None:
    """The list that ``[limits]`` names, or else the rule file's, under any name and date that are stated for it.

    ``entries`` holds that table as it was typed, if the file has one. Faults go to ``reading``.
    """
    entry = entries[0] if entries else Entry({}, str(reading.files[0]))
    try:
        found = open_list(settings.table, reading.rules, reading.folder)
    except InputError as error:
        _report(error, entry, "table" if settings.table else "", reading)
        return None
    if found is None:
        if settings.name or settings.date:
            reading.problems.append(entry.problem("table", "it is missing", "Name the list that is described here."))
        return None
    if found.file and (file := split_sheet(found.file)[0]) not in reading.files:
        reading.files.append(file)
    return replace(found, name=settings.name or found.name, date=settings.date or found.date)


def _report(error: InputError, entry: Entry, key: str, reading: Reading) -> None:
    """Add an error's problems to the reading. One with no place in its own file is put at the ``key`` that names it."""
    for problem in error.problems:
        if problem.place:
            reading.problems.append(problem)
        else:
            reading.problems.append(
                entry.problem(key, ": ".join(filter(None, (problem.file, problem.message))), problem.cure)
            )
