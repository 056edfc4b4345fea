"""An option that takes one value. Click by itself would keep the last of several, and drop the rest without a word."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def single_option(*flags: str, **settings: Any) -> Callable[[Command], Command]:
    """Like `click.option`, but two different values are a usage error."""
    return click.option(*flags, multiple=True, callback=_only_value, **settings)


def rules_options(command: Command) -> Command:
    """Add ``--rules`` and ``--limits`` to a command."""
    rules = single_option("--rules", metavar="NAME", help="A rule set, by a name from `modelprep rules` or its file.")
    limits = single_option("--limits", metavar="TABLE", help="An agency's list of limits: a file, or a shipped name.")
    return rules(limits(command))


def _only_value(_: click.Context, option: click.Parameter, values: tuple[object, ...]) -> object:
    """The one value that an option was given, or None. Two different values are a usage error."""
    if len(distinct := list(dict.fromkeys(values))) > 1:
        raise click.UsageError(f"{option.opts[-1]} takes one value, and is given {distinct[0]} and {distinct[1]}.")
    return distinct[0] if distinct else None
