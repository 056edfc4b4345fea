"""The frame of every screen, and its small parts: buttons, notices, dialogs and the progress of a job."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nicegui import ui

from modelprep.app.folders import Folders, as_dropped
from modelprep.app.jobs import Job, Progress
from postproc.support.errors import InputError
from postproc.support.failures import explained

_SCREENS = {"Start": "/", "Prepare": "/prepare", "Assess": "/assess", "Read": "/read", "Review": "/review"}
_ICONS = {"bad": "error_outline", "open": "warning_amber", "good": "check_circle", "plain": "info"}
_LOOK_S = 0.03
_MOST_MESSAGES = 6
_MINUTE_S = 60


@contextmanager
def frame(name: str, folders: Folders) -> Iterator[None]:
    """The bar of screens, with the screen ``name`` marked, over whatever is built in the block."""
    ui.add_head_html('<link rel="stylesheet" href="/leaflet.css"><link rel="stylesheet" href="/static/app.css">')
    ui.add_head_html('<link rel="stylesheet" href="/static/screens.css">')
    ui.add_head_html('<script src="/static/page.js"></script>')
    ui.colors(primary="#17568c", negative="#a32b0e", positive="#0b6248")
    with ui.element("header").classes("top"):
        ui.label("modelprep").classes("brand")
        with ui.element("nav").props('aria-label="Screens"'):
            for screen, address in _SCREENS.items():
                link = ui.link(screen, address)
                if screen == name:
                    link.props("aria-current=page")
        with ui.element().classes("where"):
            ui.icon("o_folder")
            ui.label(str(folders.current))
    with ui.element("main").classes(f"screen {name.lower()}"):
        yield


def box(classes: str = "", tag: str = "div") -> ui.element:
    """A plain container, with classes of static/app.css."""
    return ui.element(tag).classes(classes)


def heading(text: str, level: int = 2) -> ui.label:
    """A heading that screen readers know for one."""
    return ui.label(text).classes(f"h{level}").props(f"role=heading aria-level={level}")


def worded(error: Exception) -> list[str]:
    """An error in the command line's words, with dropped files under their own names."""
    if cure := getattr(error, "cure", ""):  # a bad value, which the loader would have given a place
        error = InputError(str(error), cure=cure)
    return [as_dropped(message) for message in explained(error)]


def guarded(action: Callable[..., Any]) -> Callable[..., Any]:
    """An action whose failure is told on the page, in the command line's words."""

    async def run(*arguments: Any) -> None:
        try:
            if inspect.iscoroutine(result := action(*arguments)):
                await result
        except Exception as error:
            tell(worded(error))

    return run


def button(
    text: str, action: Callable[[], Any], icon: str = "", *, main: bool = False, bare: bool = False
) -> ui.button:
    """A button. The ``main`` one of a screen stands out, and a ``bare`` one shows its icon alone."""
    made = ui.button("" if bare else text, icon=f"o_{icon}" if icon else None, color="primary" if main else None)
    made.on_click(guarded(action)).props("no-caps unelevated no-wrap").classes(
        "main" if main else "bare" if bare else ""
    )
    made.props.update({"aria-label": text, "ripple": False} | ({"title": text} if bare else {}))
    return made


def tell(messages: Sequence[str], tone: str = "bad") -> None:
    """Show a passing message. One about a fault stays until it is closed."""
    kind = {"bad": "negative", "good": "positive"}.get(tone)
    text = " ".join(messages[:_MOST_MESSAGES])
    if text.partition(" ")[0].isalpha() and not text.startswith("modelprep"):  # and so it is no file's name
        text = text[0].upper() + text[1:]
    actions = [{"label": "Close", "color": "white", "noCaps": True}]
    with ui.context.client.content:
        ui.notify(text, color=kind, timeout=0 if tone == "bad" else 5000, actions=actions, multi_line=len(text) > 120)


@contextmanager
def notice(tone: str, title: str, messages: Sequence[str] = ()) -> Iterator[None]:
    """A tinted box with a title and messages. Buttons that are made in the block stand at its right."""
    with box(f"notice {tone}").props("role=alert" if tone == "bad" else "role=status"):
        ui.icon(f"o_{_ICONS[tone]}")
        with box("words"):
            ui.label(title).classes("title")
            for message in messages:
                ui.label(message)
        yield


def note(tone: str, title: str, messages: Sequence[str] = ()) -> None:
    """A `notice` with no button."""
    with notice(tone, title, messages):
        pass


@contextmanager
def empty(icon: str, title: str, text: str) -> Iterator[None]:
    """What a screen shows before it has anything to show. Buttons that are made in the block stand below."""
    with box("empty"):
        ui.icon(f"o_{icon}")
        heading(title)
        ui.label(text)
        with box("actions"):
            yield


@contextmanager
def dialog(title: str) -> Iterator[ui.dialog]:
    """An open dialog, which is thrown away when it closes."""
    with ui.context.client.content, ui.dialog(value=True).props("transition-duration=80") as shown, ui.card():
        heading(title)
        yield shown
    shown.on("hide", shown.delete)


def watch(state: Callable[[], object], changed: Callable[[], object], at_once: bool = True) -> None:
    """Call ``changed`` ``at_once``, and whenever ``state`` gives something else. So every tab follows the session."""
    last = state()
    if at_once:
        changed()

    def look() -> None:
        nonlocal last
        if (now := state()) != last:
            last = now
            changed()

    ui.timer(_LOOK_S, look)


def live(state: Callable[[], object], build: Callable[[], object], classes: str = "contents") -> None:
    """A part of a screen that is built again whenever ``state`` gives something else."""
    part = box(classes)

    def rebuild() -> None:
        with part.clear():
            build()

    watch(state, rebuild)


def job_status(job: Job[Any], folders: Folders, failed: str, *, shows_progress: bool = True) -> None:
    """A job's progress, time left and Cancel while it runs, and afterwards any errors under the title ``failed``."""

    def build() -> None:
        if job.label and shows_progress:
            with box("busy").props("role=status"):
                words = ui.label()
                bar = ui.linear_progress(show_value=False, size="6px").props('rounded aria-label="Progress"')
                button("Cancel", job.cancel)
            if job.detail:
                ui.label(job.detail).classes("hint")

            def advance() -> None:
                words.text, bar.value = _progress_text(job), job.share_done or 0
                bar.props["indeterminate"] = job.share_done is None

            watch(lambda: _progress_text(job), advance)
        elif job.errors:
            note("bad", failed, [folders.shortened(message) for message in job.errors])
        elif job.was_cancelled and shows_progress:
            note("plain", "Stopped. Earlier results are unchanged.")

    live(lambda: job.version, build)


def _progress_text(job: Job[Any]) -> str:
    """Such as "Running AERMOD: 41%, about 3 min left"."""
    share, left_s = job.share_done, job.seconds_left
    if job.is_stopping:
        return "Stopping…"
    if share is None:
        return f"{job.label}…"
    if left_s is None:
        return f"{job.label}: {share:.0%}"
    left = f"{round(left_s / _MINUTE_S)} min" if left_s > 1.5 * _MINUTE_S else f"{5 * round(left_s / 5) or 5} s"
    return f"{job.label}: {share:.0%}, about {left} left"


def download_button(
    text: str, folders: Folders, write: Callable[[Path], Path], icon: str = "download", *, main: bool = False
) -> ui.button:
    """A button that has ``write`` make a file in a new folder, and sends it. A page opens in a tab of its own."""
    job: Job[Path] = Job()

    def work(_: Progress) -> Path:
        return write(folders.new_scratch())

    def changed() -> None:
        made.props["loading"] = bool(job.label)
        if job.errors:
            tell([folders.shortened(message) for message in job.errors])
        elif job.result and not job.label:
            address = folders.hand_out(job.result)
            if job.result.suffix == ".html":
                ui.navigate.to(address, new_tab=True)
            else:
                ui.download.from_url(address)

    made = button(text, lambda: job.start(text, work), icon, main=main)
    watch(lambda: job.version, changed)
    return made
