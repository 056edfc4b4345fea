"""Every check of a review. `CHECKS` has them in the order in which they run: causes before their consequences.

A check is a function under `@check`, in the module of its subject. It yields findings, and changes nothing. The first
paragraph of its docstring says what must hold, and ``audit --list`` prints it. A new module goes into the list below.
"""

from importlib import import_module

from modelprep.audit.checking.registry import REGISTERED

_MODULES_IN_ORDER = (
    "run.ending",
    "run.version",
    "run.options",
    "run.known_faults",
    "run.credits",
    "run.files",
    "run.echo",
    "run.package",
    "application.sources",
    "application.parameters",
    "application.position",
    "application.rates",
    "application.factors",
    "application.background",
    "application.no2",
    "application.site",
    "receptors.fence",
    "sources",
    "buildings.downwash",
    "buildings.bpip",
    "buildings.remade",
    "receptors.placement",
    "weather.period",
    "weather.usable",
    "weather.copies",
    "weather.station",
    "weather.place",
    "weather.untouched",
    "screen3.values",
    "screen3.reach",
    "receptors.maxima",
    "results.printed",
    "results.reproduced",
    "receptors.peak",
    "results.standards",
    "documents.report",
    "documents.inventory",
    "documents.results",
    "results.limits",
    "run.messages",
)

for _module in _MODULES_IN_ORDER:
    import_module(f"{__name__}.{_module}")

CHECKS = dict(REGISTERED)
