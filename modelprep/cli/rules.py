"""``modelprep rules``: the rule sets and lists that ship."""

from __future__ import annotations

from pathlib import Path

import click

from modelprep.cli._options import single_option
from modelprep.cli._terminal import print_table, say


@click.command("rules")
@click.argument("name", required=False)
@single_option("-o", "--output", type=click.Path(path_type=Path), metavar="FILE", help="Copy its rule file to here.")
def command(name: str | None, output: Path | None) -> None:
    """List the rule sets and the lists of limits that ship, or copy a rule file to change it.

    With a NAME and no --output, its rule file is printed.
    """
    from postproc.rules import load_rules, shipped_list, shipped_lists, shipped_rules
    from postproc.rules.copying import copy_rules, rule_text

    if name and output:
        copy_rules(name, output)
        say(f'Wrote {output}. Edit it, then run: modelprep check "{output}"')
    elif name:
        click.echo(rule_text(name), nl=False)
    elif output:
        raise click.UsageError("--output needs the NAME of the rule set to copy.")
    else:
        print_table(("--rules", "Rules of"), [(known, load_rules(known).name) for known in shipped_rules()])
        say()
        lists = [(known, found.citation) for known in shipped_lists() if (found := shipped_list(known))]
        print_table(("--limits", "List"), lists)
