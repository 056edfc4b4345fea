"""``modelprep app``."""

from __future__ import annotations

import gc
import threading
from pathlib import Path

import click

from modelprep.cli._terminal import say


@click.command("app")
@click.argument("folder", type=click.Path(path_type=Path), default=".")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path, port: int, no_browser: bool) -> None:
    """Prepare, assess, read and review in a browser, with the site on a map.

    It runs on this computer alone, and touches only FOLDER and the folders that you open in it.
    """
    import webbrowser

    from modelprep.app.server import serve

    def announce(address: str) -> None:
        """Print the address, and open it."""
        say(f"modelprep is at {address}")
        say("Keep this window open while you work. Ctrl-C ends it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    gc.set_threshold(50_000)  # unlike the other commands, it lives long enough to need its garbage collected
    if copy := serve(folder, port, announce):
        say(f"Your unsaved edits are in {copy}.")
