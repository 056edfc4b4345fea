"""Starting a program so that neither it nor anything it starts can outlive this process, however that ends.

`started` yields the running program, or raises `OSError`; ``streams`` are its stdin, stdout and stderr. The program is
killed, with its children, when the block ends. So it is if this process is killed first, by SIGKILL or the Task
Manager, when no code of ours can run.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

# It waits for the end of its input, which comes when this process dies, and then kills its whole process group.
_GUARD = "trap '' HUP INT TERM; read line; kill -s KILL 0"

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _CREATE_SUSPENDED = 0x4
    _KILL_ON_JOB_CLOSE, _DIE_ON_UNHANDLED_EXCEPTION = 0x2000, 0x400  # the latter shows no dialog after a crash
    _EXTENDED_LIMITS = 9
    _TO_ASSIGN_AND_RESUME = 0x100 | 0x1 | 0x800  # the rights to set a quota, to terminate and to resume

    class _JobLimits(ctypes.Structure):
        """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_set", ctypes.c_size_t * 2),
            ("process_limit", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("priority_and_scheduling", wintypes.DWORD * 2),
            ("io_counters", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE

    def _succeeded(result: int | None) -> int:
        """The result of a call to Windows; an `OSError` if it is 0, which means that the call failed."""
        if not result:
            raise ctypes.WinError(ctypes.get_last_error())
        return result

    @contextmanager
    def _handle(value: int | None) -> Iterator[wintypes.HANDLE]:
        """Yield a handle that Windows has just given, and close it afterwards."""
        handle = wintypes.HANDLE(_succeeded(value))
        try:
            yield handle
        finally:
            _kernel.CloseHandle(handle)

    @contextmanager
    def started(command: Sequence[str | Path], folder: str | Path, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
        """Yield the program, running in a job object. Windows kills a job's processes when its handle is closed."""
        with _handle(_kernel.CreateJobObjectW(None, None)) as job:
            limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE | _DIE_ON_UNHANDLED_EXCEPTION)
            _succeeded(
                _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))
            )
            # It starts suspended, so that it can have no child before it is in the job.
            process = subprocess.Popen(command, cwd=folder, creationflags=_CREATE_SUSPENDED, **streams)
            try:
                with _handle(_kernel.OpenProcess(_TO_ASSIGN_AND_RESUME, False, process.pid)) as program:
                    _succeeded(_kernel.AssignProcessToJobObject(job, program))
                    if ctypes.WinDLL("ntdll").NtResumeProcess(program):
                        raise OSError("Windows would not resume it")
                yield process
            finally:
                _kernel.TerminateJobObject(job, 1)
                process.kill()
                process.wait()

else:

    @contextmanager
    def started(command: Sequence[str | Path], folder: str | Path, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
        """Yield the program, running in the process group of a guard that kills the group if this process dies."""
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            ["/bin/sh", "-c", _GUARD], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
        ) as guard:
            process = subprocess.Popen(command, cwd=folder, process_group=guard.pid, **streams)
            try:
                yield process
            finally:
                with suppress(OSError):
                    os.killpg(guard.pid, signal.SIGKILL)
                process.kill()  # it may have left the group
                process.wait()
