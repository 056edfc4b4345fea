"""Work that runs beside the pages, so that they stay alive, and goes on when a tab is closed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from postproc.support.failures import explained

Result = TypeVar("Result")
Progress = Callable[[float, float], None]
_SETTLED_S = 3.0  # sooner than this, the pace says little about the time left


class Cancelled(KeyboardInterrupt):
    """Raised in a job that the user has cancelled. The work below ends as it does on Ctrl-C."""


class Job(Generic[Result]):
    """One kind of work, with its last result. A run that fails or is cancelled leaves that result in place.

    One run goes at a time. A new one cancels the one under way, and starts when that has ended.
    """

    def __init__(self) -> None:
        self.result: Result | None = None
        self.inputs: object = None
        """What ``result`` was made from."""
        self.asked: object = None
        """What the last run was started on."""
        self.detail = ""
        """What the run under way has to say of itself."""
        self.errors: list[str] = []
        self.label = ""
        """What is being done; empty when nothing is."""
        self.was_cancelled = False
        self.version = 0
        """It rises whenever a run starts or ends."""
        self._done = self._total = self._since = 0.0
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def start(self, label: str, work: Callable[[Progress], Result], inputs: object = None) -> None:
        """Begin ``work``, which is given the function to report its progress to."""
        with self._lock:
            self._stop.set()
            self._stop, self.label, self._done, self._total = threading.Event(), label, 0.0, 0.0
            self.errors, self.was_cancelled, self.asked, self.detail = [], False, inputs, ""
            self._thread = threading.Thread(
                target=self._run, args=(work, inputs, self._stop, self._thread), daemon=True
            )
            self._thread.start()
            self.version += 1

    def cancel(self) -> None:
        """Ask the run to end at its next report of progress. Whatever it gives is dropped."""
        self._stop.set()

    def wait(self, longest_s: float | None = None) -> None:
        """Wait until no run is under way, or for at most so many seconds."""
        while self._thread and self._thread.is_alive():
            self._thread.join(longest_s)
            if longest_s:
                return

    def remark(self, detail: str) -> None:
        """Let the run under way say something of itself, such as how long it will take."""
        self.detail = detail
        self.version += 1

    def offer(self, result: Result, inputs: object) -> None:
        """Let the run under way hand over a result before it ends."""
        with self._lock:
            if threading.current_thread() is self._thread and not self._stop.is_set():
                self.result, self.inputs = result, inputs
                self.version += 1

    def clear(self) -> None:
        """Cancel any run, and forget the result."""
        with self._lock:
            self._stop.set()
            self._stop = threading.Event()
            self.result, self.inputs, self.errors, self.label, self.was_cancelled = None, None, [], "", False
            self.version += 1

    @property
    def is_stopping(self) -> bool:
        return bool(self.label) and self._stop.is_set()

    @property
    def share_done(self) -> float | None:
        """From 0 to 1; None while the amount of work is unknown."""
        return min(self._done / self._total, 1.0) if self._total else None

    @property
    def seconds_left(self) -> float | None:
        """The time left at the pace so far; None while that is unknown."""
        share, spent = self.share_done, time.monotonic() - self._since
        return spent * (1 - share) / share if share and spent > _SETTLED_S else None

    def _run(
        self, work: Callable[[Progress], Result], inputs: object, stop: threading.Event, last: threading.Thread | None
    ) -> None:
        """Do the work once the ``last`` run has ended, and keep what it gives unless a later run has been asked for."""

        def report(done: float, total: float) -> None:
            if stop.is_set():
                raise Cancelled
            if not self._total or done < self._done:  # a new stage has its own pace
                self._since = time.monotonic()
            self._done, self._total = done, total

        if last:
            last.join()
        result, errors = None, []
        try:
            report(0, 0)
            result = work(report)
        except Cancelled:
            pass
        except Exception as error:
            errors = [repr(error)]  # this stands if MODELPREP_DEBUG asks for the traceback
            errors = explained(error)
        finally:
            self._end(result, errors, inputs, stop)

    def _end(self, result: Result | None, errors: list[str], inputs: object, stop: threading.Event) -> None:
        with self._lock:
            if stop is not self._stop:
                return
            if not (stop.is_set() or errors):
                self.result, self.inputs = result, inputs
            self.errors, self.label, self.was_cancelled = errors, "", stop.is_set()
            self.version += 1
