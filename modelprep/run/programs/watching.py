"""Telling a program that hangs from one that is slow."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

IDLE_S = 300.0
"""A program that prints nothing, writes nothing and computes nothing for this long is hung."""

_LEAST_WORK = 0.003  # of one core: less than this is only a wait that wakes up now and then
_LOOKS = 60  # in that time


class Watch:
    """Follows one running program. Time is counted as it is watched, so a computer that sleeps ends no run."""

    def __init__(self, pid: int, folder: Path, silent_cpu_s: float | None) -> None:
        """``silent_cpu_s`` is the most processor time that it could need between two outputs; None if unknown."""
        self._pid, self._folder = pid, folder
        self._silent_cpu_s = silent_cpu_s and max(silent_cpu_s, IDLE_S)
        self._output = (0, 0)  # lines printed, and bytes in its folder
        self._since_look_s = self._idle_s = 0.0
        self._cpu_at_output_s = self._cpu_at_work_s = 0.0

    def why_hung(self, watched_s: float, lines_printed: int) -> str:
        """After ``watched_s`` more seconds: a phrase on why the program counts as hung, or empty if it does not."""
        self._since_look_s += watched_s
        if self._since_look_s < IDLE_S / _LOOKS:
            return ""
        self._idle_s += self._since_look_s
        self._since_look_s = 0.0
        output, cpu_s = (lines_printed, _bytes_in(self._folder)), _processor_time(self._pid)
        if cpu_s is None:  # without it, a slow program cannot be told from a hung one
            return ""
        if output != self._output:
            self._output, self._cpu_at_output_s = output, cpu_s
            self._idle_s, self._cpu_at_work_s = 0.0, cpu_s
        elif abs(cpu_s - self._cpu_at_work_s) > _LEAST_WORK * IDLE_S:
            self._idle_s, self._cpu_at_work_s = 0.0, cpu_s
        if self._idle_s >= IDLE_S:
            return f"for {self._idle_s:.0f} s it printed nothing, wrote nothing and used no processor time"
        if self._silent_cpu_s and (spent_s := cpu_s - self._cpu_at_output_s) > self._silent_cpu_s:
            return f"it computed for {spent_s:.0f} s with no output, far longer than this run could need"
        return ""


def _bytes_in(folder: Path) -> int:
    """The size of the files in a folder."""
    with suppress(OSError):
        return sum(os.stat(entry.path).st_size for entry in os.scandir(folder))  # noqa: PTH116 (not the cached size)
    return 0


def _processor_time(pid: int) -> float | None:
    """The seconds that a process and all its descendants have computed; None if the system will not say."""
    import psutil  # most runs end before they are first looked at

    try:
        program = psutil.Process(pid)
        family = [program, *program.children(recursive=True)]
        total_s = 0.0
        for process in family:
            with suppress(psutil.NoSuchProcess):
                times = process.cpu_times()
                total_s += times.user + times.system + times.children_user + times.children_system
    except (psutil.Error, OSError):
        return None
    return total_s
