"""``modelprep aac``: a substance's acceptable ambient concentrations."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from modelprep.cli._options import rules_options
from modelprep.cli._terminal import json_option, print_json, print_table, say

if TYPE_CHECKING:
    from postproc.limits import Derivation


@click.command("aac")
@click.argument("substances", metavar="SUBSTANCE...", nargs=-1, required=True)
@click.option(
    "--hours-per-week",
    type=click.FloatRange(0, 168, min_open=True),
    default=168,
    show_default=True,
    metavar="N",
    help="Hours a week of emission. More than 40 lowers a 24-hour limit.",
)
@rules_options
@json_option
def command(
    substances: tuple[str, ...], hours_per_week: float, rules: str | None, limits: str | None, as_json: bool
) -> None:
    """Show a substance's limits in ambient air, derived or from an agency's list.

    SUBSTANCE is a name, a common synonym or a CAS number; put a name with spaces in quotes. The status is 1 if a
    substance has no limit.
    """
    from modelprep.facility.limit_lists import open_list
    from postproc.limits import acceptable_concentrations, criteria_pollutant
    from postproc.rules import command_rules
    from postproc.rules.by_name import named_limits
    from postproc.support.errors import InputError, Problem

    rule_set = command_rules(rules, has_list=limits is not None)
    agency_list = open_list(limits, rule_set)
    derivations = []
    problems: list[Problem] = []
    for name in substances:
        try:
            found = named_limits(name, rule_set, agency_list, hours_per_week)
            if criteria_pollutant(name) and not found.limits:
                found = acceptable_concentrations(name)  # whose note gives the federal standards
            derivations.append((name, found))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError.of(dict.fromkeys(problems))
    if as_json:
        print_json([_record(name, derivation, hours_per_week) for name, derivation in derivations])
    else:
        for name, derivation in derivations:
            _show(name, derivation, rule_set.words.limit)
        if agency_list:
            say(" ".join((f"The list is {agency_list.citation}.", *agency_list.notes)))
            if agency_list.age_warning:
                say(f"Warning: {agency_list.age_warning}")
        if not all(limit.published for _, derivation in derivations for limit in derivation.limits):
            words = rule_set.words
            say(f"Derived by {words.derivation}, for emissions {hours_per_week:g} hours a week (--hours-per-week).")
            say(words.derived_limits)
    if not all(derivation.limits for _, derivation in derivations):
        raise click.exceptions.Exit(1)


def _record(asked: str, derivation: Derivation, hours_per_week: float) -> dict[str, object]:
    """One substance's limits in µg/m³ and their working, for ``--json``. ``asked`` is what the user typed."""
    substance = derivation.substance
    return {
        "pollutant": substance.name if substance else asked,
        "cas": substance.cas if substance else None,
        "asked": asked,
        "hours_per_week": hours_per_week,
        "limits": [
            {"period": limit.period, "limit_ug_m3": limit.limit_ug_m3, "basis": limit.basis, "working": limit.working}
            for limit in derivation.limits
        ],
        "notes": derivation.notes,
        "gaps": derivation.gaps,
    }


def _show(asked: str, derivation: Derivation, term: str) -> None:
    """Print one substance's limits, their working, notes and gaps. ``term`` is the rules' word for a limit."""
    from postproc.support.wording import figure

    substance = derivation.substance
    name = substance.name if substance else asked
    title = f"{name}, CAS {substance.cas}" if substance and substance.cas else name
    say(title if asked.casefold() in title.casefold() else f"{asked}: {title}")
    if derivation.limits:
        rows = [(limit.period, figure(limit.limit_ug_m3), limit.basis) for limit in derivation.limits]
        print_table(("Period", f"{term[0].upper()}{term[1:]}, µg/m³", "Basis"), rows, numeric=[1])
        say()
    for limit in derivation.limits:
        for number, step in enumerate(limit.working):
            heading = limit.period if number == 0 else ""
            say(f"{heading:8}{step}")
    for note in derivation.notes:
        say(f"Note: {note}")
    for gap in derivation.gaps:
        say(f"No pass: {gap}")
    say()
