"""Which keys of the facility file a set of files uses, by the product's own records."""

import importlib
import pkgutil
import typing
from collections import Counter

import modelprep.facility
from modelprep.facility.model.blasting import Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.fields import Record
from modelprep.facility.model.pollutants import PollutantData
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.settings import AdditiveGroup, Building, CriteriaSettings, ScreenSettings, Site
from modelprep.facility.model.sources import SOURCE_TYPES, Source

TABLES = {
    "facility": Site,
    "source": Source,
    "emission": Emission,
    "pollutant": PollutantData,
    "building": Building,
    "additive": AdditiveGroup,
    "blasting": Blasting,
    "screen": ScreenSettings,
    "criteria": CriteriaSettings,
    "meteorology": Meteorology,
    "receptors": ReceptorSettings,
    "aermod": AermodSettings,
}


NOT_DRAWN = """
    AermodSettings.combine_plumes AermodSettings.in_stack_ratio AermodSettings.nox_background AermodSettings.ozone
    CriteriaSettings.inventory CriteriaSettings.significance Emission.hourly_file Emission.mixture Emission.part_of
    PollutantData.limit_30min PollutantData.limit_1hr PollutantData.limit_8hr PollutantData.secondary
    ReceptorSettings.industrial Site.headings Source.consumes_increment Source.in_stack_ratio Source.intermittent
    Source.monthly_factors Source.owner
    ExclusiveGroup LimitSettings MixtureTable Precursor RiskSettings Road ScenarioTable TypedConstituent
"""
"""The keys and whole records that the benchmark's own decks and limits cannot express. Tests try these instead."""


def missed_keys(counts):
    """The keys that no facility states and that are not in ``NOT_DRAWN``, from the counts of `key_counts`."""
    left_out = set(NOT_DRAWN.split())
    return [key for key, count in counts.items() if not count and not left_out & {key, key.partition(".")[0]}]


def key_counts(documents):
    """For every key of every record, like ``Flare.heat_loss``, the number of these facility files that state it."""
    for module in pkgutil.walk_packages(modelprep.facility.__path__, "modelprep.facility."):
        importlib.import_module(module.name)
    counts = Counter({_name(record, key): 0 for record in _records(Record) for key in record.model_fields})
    for tables in documents:
        counts.update({key for name, record in TABLES.items() for key in _stated(record, tables.get(name, []))})
    return dict(sorted(counts.items()))


def _records(parent):
    for child in parent.__subclasses__():
        yield child
        yield from _records(child)


def _name(record, key):
    """A key is named for the record that declares it, so that one which all sources share counts once."""
    owner = next(parent for parent in reversed(record.__mro__) if key in getattr(parent, "model_fields", ()))
    return f"{owner.__name__}.{key}"


def _stated(table, entries):
    for entry in entries if isinstance(entries, list) else [entries]:
        record = SOURCE_TYPES.get(entry.get("type"), Source) if table is Source else table
        for key in entry.keys() & record.model_fields.keys():
            yield _name(record, key)
            for inner in _inside(record.model_fields[key].annotation):
                yield from _stated(inner, entry[key])


def _inside(annotation):
    """The records that a key's type holds."""
    if isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _inside(argument)
