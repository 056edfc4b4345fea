"""Whether a difference that sound work may also show is one that matters, by what the hourly model makes of it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from modelprep.audit.checking.context import Context
from modelprep.audit.corrections import Correction
from modelprep.audit.reproduce.consequences import corrected
from modelprep.audit.submittal.runs import AermodRun

_MATERIAL = 1.25  # times a maximum, where no limit is known


def is_material(context: Context, run: AermodRun, corrections: Sequence[Correction]) -> bool | None:
    """Return whether corrections to a run would change a verdict; None if that cannot be computed.

    Where no limit is known, they matter if they raise a maximum by a quarter.
    """
    outcome = corrected(context, [correction.of(run.name) for correction in corrections])
    if outcome is None:
        return None
    if (consequence := outcome.consequence) is None:
        return False
    if consequence.limit_ug_m3 is not None:
        return consequence.changes_verdict
    return _MATERIAL < outcome.highest_ratio < math.inf
