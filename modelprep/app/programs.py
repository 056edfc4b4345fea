"""EPA's programs as the app knows them: found or chosen once, tried, and remembered for the next time."""

from __future__ import annotations

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from modelprep.app.jobs import Job, Progress
from modelprep.run.programs.trying import PROGRAMS, look_for, try_program
from postproc.support.output import replacing_file


class Programs:
    """``paths`` has what was found or typed for each program, and ``trials`` how trying it went."""

    def __init__(self) -> None:
        self._memory = Path(click.get_app_dir("modelprep")) / "programs.json"
        self.trials: dict[str, Job[Path]] = {name: Job() for name in PROGRAMS}
        self.paths = dict.fromkeys(PROGRAMS, "")
        self._chosen: dict[str, str] = {}
        with suppress(OSError, ValueError, AttributeError):  # a damaged memory is none
            remembered = json.loads(self._memory.read_text(encoding="utf-8")).items()
            self._chosen = {name: str(path) for name, path in remembered if name in PROGRAMS}
        for name, path in self._chosen.items():
            self._try(name, path)
        self._find_others()

    def choose(self, name: str, typed: str) -> None:
        """Try the program at a typed path, and remember it. An empty text forgets it. Others may lie beside it."""
        self._chosen[name] = typed.strip().strip('"')  # Windows copies a path with its quotes
        self._try(name, self._chosen[name])
        self._find_others()
        with replacing_file(self._memory) as draft:
            draft.write_text(json.dumps(self._chosen, indent=1), encoding="utf-8")

    def working(self) -> dict[str, Path]:
        """The programs that passed their trial, as keyword arguments of `assess_facility`."""
        return {name.lower(): trial.result for name, trial in self.trials.items() if trial.result}

    def _find_others(self) -> None:
        beside = [Path(path).parent for path in self._chosen.values() if path]
        for name in PROGRAMS:
            if name not in self._chosen and not self.paths[name] and (found := look_for(name, beside)):
                self._try(name, str(found))

    def _try(self, name: str, path: str) -> None:
        self.paths[name] = path
        self.trials[name].clear()
        if path:
            self.trials[name].start("Trying it", partial(_tried, name, path))


def _tried(name: str, path: str, _: Progress) -> Path:
    return try_program(name, path)
