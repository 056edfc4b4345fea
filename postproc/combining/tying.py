"""Which source of the table of rates each unit run is of."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from postproc.combining.rates import RateTable
from postproc.combining.run_rates import RunFinder, run_rate_g_s
from postproc.comparing.run_inputs import RunInputs
from postproc.readers.aermet import WeatherFile
from postproc.readers.base import ModelFile
from postproc.readers.deck import DeckFile
from postproc.readers.listing import Listing
from postproc.support.errors import InputError, Problem
from postproc.support.wording import some
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

_GROUP_LENGTH, _ID_LENGTH = 8, 12  # the most characters that AERMOD keeps
_KINDS = ("plotfile", "isc_plotfile", "postfile_plot", "postfile_unform", "listing", "isc_listing")


@dataclass(frozen=True, eq=False)
class UnitRun:
    """One source group of one file, which stands for one source of the table."""

    source: str
    file: ModelFile
    group: str
    tied_by: str
    """``source group``, ``source ID``, ``file name``, ``folder name`` or ``title``."""
    rate_g_s: float
    """What it was run at."""
    inputs: RunInputs | None
    """Its listing or deck, if one was found."""
    is_rate_shown: bool

    @property
    def name(self) -> str:
        return self.file.file.name


def tie_runs(files: Sequence[ModelFile], table: RateTable, unit_g_s: float | None) -> tuple[list[UnitRun], list[Fact]]:
    """The runs of the table's sources, and a record of what became of each file and of each group with no rate.

    ``unit_g_s`` is the rate that the user states for every run. A source that has a rate and no run is an `InputError`.
    """
    finder, names = RunFinder(files), _SourceNames(table.sources)
    runs, untied, facts = [], [], []
    problems: list[Problem] = []
    for file in files:
        groups = list(dict.fromkeys(entry.group for entry in file.values if entry.coverage != "top"))
        if file.completed is False:
            problems.append(Problem("it is cut off, or its run failed", str(file.file), cure="Run it again."))
        elif file.kind not in _KINDS or not groups:
            facts.append(_without_values(file))
        for group in groups if file.kind in _KINDS and file.completed is not False else ():
            its_runs = finder.runs_of(file, group)
            inputs = its_runs[0] if its_runs else None
            source, tied_by = _source_of(file, group, inputs, names, is_only_group=len(groups) == 1)
            if not source:
                untied.append((file, group, inputs))
                continue
            try:
                shown_g_s = run_rate_g_s(its_runs, group, unit_g_s)
            except InputError as error:
                problems += error.problems
                shown_g_s = None
            runs.append(UnitRun(source, file, group, tied_by, shown_g_s or unit_g_s or 1.0, inputs, bool(shown_g_s)))
    with_a_run = {run.source for run in runs}
    if not problems and (lacking := [source for source in table.emitting if source not in with_a_run]):
        cure = "Name its plot file, POSTFILE or listing. A run is known by its source group, source ID or file name."
        if untied:
            cure += f" No row is for {some(f'group {group} of {file.file.name}' for file, group, _ in untied)}."
        problems.append(Problem(f"there is a rate but no run for {some(lacking)}", str(table.file), cure=cure))
    if problems:
        raise InputError.of(dict.fromkeys(problems))
    facts += (used(run.name, f"{run.name} gives the values at a unit rate.") for run in runs)
    return runs, [*facts, *_without_rates(untied, runs, finder.named, table)]


class _SourceNames:
    """The table's sources, found as AERMOD spells them or as they stand in a longer text."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._exact = {source.casefold(): source for source in sources}
        self._by_key: dict[str, list[str]] = {}
        self._shortened: dict[str, list[str]] = {}
        for source in sources:
            self._by_key.setdefault(_key(source), []).append(source)
            for short in {_key(text[:n]) for text in (source, _key(source)) for n in (_GROUP_LENGTH, _ID_LENGTH)}:
                self._shortened.setdefault(short, []).append(source)

    def called(self, name: str) -> str:
        """The one source with this name, but for letter case, punctuation, or what AERMOD cut off; else empty."""
        if name.casefold() in self._exact:
            return self._exact[name.casefold()]
        alike = self._by_key.get(_key(name)) or self._shortened.get(_key(name), [])
        return alike[0] if len(alike) == 1 else ""

    def within(self, text: str) -> str:
        """The one source that a text names in whole words, as "S1_annual" does S1 and not S; else empty.

        A name that is only part of a longer one there does not count: "Kiln 2 run" names Kiln 2, and not Kiln.
        """
        tokens = re.findall(r"[^\W_]+", text.casefold())
        spans = [(i, j) for i in range(len(tokens)) for j in range(i + 1, len(tokens) + 1)]
        found = [(i, j) for i, j in spans if "".join(tokens[i:j]) in self._by_key]
        widest = [(i, j) for i, j in found if not any(a <= i and j <= b and (a, b) != (i, j) for a, b in found)]
        sources = {source for i, j in widest for source in self._by_key["".join(tokens[i:j])]}
        return sources.pop() if len(sources) == 1 else ""


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _source_of(
    file: ModelFile, group: str, inputs: RunInputs | None, names: _SourceNames, *, is_only_group: bool
) -> tuple[str, str]:
    """The table's source that a file's group is of, and what shows it; two empty texts if nothing does.

    What the model itself printed comes first. A file's name serves only if the file has one group, and its folder and
    title only if that group is ALL, which says nothing of the source.
    """
    if source := names.called(group):
        return source, "source group"
    members = inputs.members([group]) if inputs else []
    if len(members) == 1 and (source := names.called(members[0].id)):
        return source, "source ID"
    if not is_only_group or any(names.called(member.id) for member in members):
        return "", ""
    texts = {"file name": file.file.stem}
    if group == "ALL":
        texts |= {"folder name": file.file.resolve().parent.name, "title": file.title}
    return next(((source, by) for by, text in texts.items() if (source := names.within(text))), ("", ""))


def _without_values(file: ModelFile) -> Fact:
    """The record of what became of a file that has no value for every receptor."""
    name = file.file.name
    if isinstance(file, Listing | DeckFile) or file.kind == "summfile":
        return used(name, f"{name} has no value for each receptor, and shows what was run.")
    if isinstance(file, WeatherFile):
        return used(name, f"{name} shows the weather of the runs.")
    reason = f"{name} has no concentration for each receptor, so it is not summed."
    return not_honoured(name, reason, "Leave it out, or name a plot file, POSTFILE or listing of its run.")


def _without_rates(
    untied: Sequence[tuple[ModelFile, str, RunInputs | None]],
    runs: Sequence[UnitRun],
    named: Sequence[RunInputs],
    table: RateTable,
) -> Iterator[Fact]:
    """Yield a record for each file's group, and each source of a ``named`` listing or deck, that has no row.

    It withholds the verdict, unless the group is only a sum of sources that have rows.
    """
    cure = f"Give it a row in {table.file.name}, with 0 if it emits nothing."
    counted = {member.id for run in runs if run.inputs for member in run.inputs.members([run.group])}
    counted |= {source.upper() for source in table.sources}
    titles = {run.file.title for run in runs if run.group != "ALL"}
    for file, group, inputs in untied:
        name = file.file.name
        members = {member.id for member in inputs.members([group])} if inputs else set()
        is_a_sum = len(members) > 1 and members <= counted if inputs else group == "ALL" and file.title in titles
        is_a_twin = len(members) == 1 and any(run.inputs is inputs and _holds(run, members) for run in runs)
        if is_a_sum or is_a_twin:
            yield replaced(name, f"Group {group} of {name} is set aside, since its sources are summed one by one.")
        else:
            counted |= members
            yield not_honoured(name, f"Group {group} of {name} has no rate, so it is in no sum.", cure)
    for inputs in named:
        if left_out := [source for source in inputs.sources if source not in counted]:
            counted.update(left_out)
            yield not_honoured(inputs.name, f"{inputs.name} also models {some(left_out)}, with no rate.", cure)


def _holds(run: UnitRun, source_ids: set[str]) -> bool:
    """Whether a run's group has all these sources."""
    return run.inputs is not None and source_ids <= {member.id for member in run.inputs.members([run.group])}
