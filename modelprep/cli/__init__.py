"""The ``modelprep`` command. Each subcommand is a thin module whose heavy imports wait until it runs."""

from __future__ import annotations

import codecs
import gc
import io
import os
import sys
import unicodedata
from importlib import import_module
from typing import Any

import click

from modelprep._version import __version__
from modelprep.cli._terminal import complain

_COMMANDS = (
    "init",
    "convert",
    "check",
    "decks",
    "assess",
    "screen",
    "read",
    "combine",
    "audit",
    "diff",
    "aac",
    "rules",
    "app",
)
_PLAIN_SIGNS = {
    **{"µ": "u", "μ": "u", "×": "x", "÷": "/", "·": "*", "−": "-", "–": "-", "—": "-"},
    **{"\u2018": "'", "’": "'", "“": '"', "”": '"'},
    **{"°": "deg ", "σ": "sigma ", "≥": ">=", "≤": "<=", "±": "+/-", "√": "sqrt ", "π": "pi", "…": "..."},
}


class _Commands(click.Group):
    """Finds a command in the module of its name, and turns every failure into a message and a status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """The command of this name, from the module that is imported only now; None for an unknown name."""
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"modelprep.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands in the help, each with its whole first sentence, which click would cut short."""
        commands = {name: self.get_command(ctx, name) for name in _COMMANDS}
        with formatter.section("Commands"):
            formatter.write_dl([(name, cmd.get_short_help_str(200)) for name, cmd in commands.items() if cmd])

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command. A failure or Ctrl-C becomes a message on standard error, and the status 2."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            click.echo("Stopped. Earlier results are unchanged.", err=True)
        except Exception as error:
            _explain(error)
        ctx.exit(2)


def _explain(error: Exception) -> None:
    """Print an error for the user, with no traceback unless MODELPREP_DEBUG is set and the fault is ours."""
    from postproc.support.errors import InputError
    from postproc.support.failures import MOST_PROBLEMS, explained

    for message in explained(error):
        complain(message)
    if isinstance(error, InputError) and (count := len(error.problems)) > 1:
        shown = f"; the first {MOST_PROBLEMS} are shown" if count > MOST_PROBLEMS else ""
        click.echo(f"{count} problems{shown}.", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="modelprep")
def cli() -> None:
    """Prepare, assess and review AERMOD and SCREEN3 modeling.

    Exit status: 0 all is well; 1 a limit is exceeded, a verdict is incomplete, an audit found an error or a diff
    found a difference; 2 the input or the call is wrong, or a model could not be run.
    """


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """ASCII for a character that a Windows code page lacks, and where to go on: ``ug/m3``, and not ``?g/m?``."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode("ascii")
    return _PLAIN_SIGNS.get(sign) or (bare if len(bare) == 1 else "?"), error.start + 1


def main() -> None:
    """The entry point of the executable."""
    codecs.register_error("modelprep-plain", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="modelprep-plain")
    if not os.environ.get("MODELPREP_DEBUG"):
        sys.unraisablehook = lambda _: None  # a half-written workbook fails again, with a traceback, when it is dropped
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads for matrices, and we multiply none
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the k-d tree's threads would spin while AERMOD holds the cores
    # The process is our own here. Its modules, and a large facility, are lasting objects that need no collecting.
    gc.set_threshold(500_000)
    try:
        cli(prog_name="modelprep")
    finally:
        gc.freeze()  # spares Python a last search of them all on its way out
