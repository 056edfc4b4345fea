"""A plume model that follows AERMOD hour by hour. It is not an approved model, and it opens no files.

    run = run_of(deck, surface, profile)  # `not_modeled(deck)` says beforehand whether it will be refused
    run = replace(run, receptors=run.receptors[ambient], totals={"Benzene": Total({"STK1": 0.2, "STK2": 0.05})})
    averages_of(run, [Average("24-hr")])["Benzene"][Average("24-hr")].values

`modelprep.run.hourly` reads a deck's files for it. Numba is imported when the first hour is computed.
"""

from modelprep.hourly.averages import RunAverages, averages_of
from modelprep.hourly.listing import averages_asked, listed_values
from modelprep.hourly.runs import Arm2, HourlyRun, NotModeledError, Total, require_modeled, run_of
from modelprep.hourly.scope import not_modeled
from modelprep.hourly.sources import City, Receptors, Source
from modelprep.hourly.stream import hourly_blocks

__all__ = [
    "Arm2",
    "City",
    "HourlyRun",
    "NotModeledError",
    "Receptors",
    "RunAverages",
    "Source",
    "Total",
    "averages_asked",
    "averages_of",
    "hourly_blocks",
    "listed_values",
    "not_modeled",
    "require_modeled",
    "run_of",
]
