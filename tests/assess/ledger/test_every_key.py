"""No key of the facility file can be dropped on its way to the verdict.

The schema is walked, so a new key fails here until it has a use in the ledger and an example below. Each example is
loaded with one key changed. The change must reach a deck, a result or a message; one that the ledger calls a matter of
record must reach the report or the state form.
"""

import copy
import json
import re
from pathlib import Path

import numpy as np
import pytest

from modelprep.assess import ladder
from modelprep.assess.cautions import check_facility
from modelprep.assess.ladder import assess_facility
from modelprep.assess.ledger import keys as ledger_keys
from modelprep.assess.ledger.uses import FOR_THE_RECORD, USES
from modelprep.facility.loading.load import load_facility
from modelprep.facility.model import blasting, emissions, mixtures, pollutants, refined, risk, settings
from modelprep.facility.model.fields import Record
from modelprep.facility.model.scenarios import ExclusiveGroup, ScenarioTable
from modelprep.facility.model.sources import SOURCE_TYPES, NearbyBuilding, TerrainStep
from modelprep.report.contents import assessment_document
from modelprep.report.form.rows import form_rows
from modelprep.report.formats.results_json import results_json
from tests.conftest import Plant
from tests.support.refined import THREE_DAYS, works, write_geotiff

_plant = Plant(Path())
at, box = _plant.at, _plant.box

TABLES = {
    settings.Site: "facility",
    settings.LimitSettings: "limits",
    emissions.Emission: "emission",
    pollutants.PollutantData: "pollutant",
    settings.Building: "building",
    settings.AdditiveGroup: "additive",
    mixtures.MixtureTable: "mixture",
    blasting.Blasting: "blasting",
    settings.ScreenSettings: "screen",
    settings.CriteriaSettings: "criteria",
    ScenarioTable: "scenario",
    ExclusiveGroup: "exclusive",
    risk.RiskSettings: "risk",
    refined.Meteorology: "meteorology",
    refined.ReceptorSettings: "receptors",
    refined.AermodSettings: "aermod",
}
INNER_TABLES = {
    emissions.Batch: "emission.batch",
    pollutants.Precursor: "pollutant.secondary",
    settings.Tier: "building.tiers",
    mixtures.TypedConstituent: "mixture.constituents",
    blasting.Metal: "blasting.metals",
    TerrainStep: "screen.terrain",
    NearbyBuilding: "source.building",
    refined.Grid: "receptors.grids",
    refined.Sensitive: "receptors.sensitive",
}

SIDES = {"easterly_length": "20 m", "northerly_length": "10 m"}
STRIP = {"start": at(-20), "end": at(20), "height": "9 m", "width": "3 m"}
ROOF = {f"building_{key}": "12 m" for key in ("length", "height", "width", "separation")}
EXHAUST = {"temperature": "400 K", "velocity": "9 m/s", "diameter": "1 m"}
SOURCES = {
    "point": {"location": at(), "height": "12 m", **EXHAUST},
    "fugitive": {"location": at(), "height": "5 m"},
    "flare": {"location": at(), "height": "9 m", "heat_release": "1 MW"},
    "volume": {"location": at(), "height": "5 m", "side": "9 m", "depth": "6 m", "setting": "surface"},
    "area": {"center": at(), "height": "3 m", **SIDES},
    "shroud": {"center": at(), **SIDES, "side_heights": ["6 m"] * 3, "work_height": "2 m", "shade_factor": 0.9},
    "pit": {"center": at(), "height": "1 m", **SIDES, "volume": "900 m3"},
    "circle": {"center": at(), "height": "3 m", "radius": "9 m"},
    "polygon": {"vertices": box(0, 0, 9, 9), "height": "3 m"},
    "line": STRIP,
    "buoyant_line": {**STRIP, **ROOF, "buoyancy": 100},
    "road": {"path": [at(-20), at(20)], "width": "3 m", "lanes": 2, "vehicle_height": "4 m"},
}
HILL = [{"distance": "250 m", "height": "4 m"}]
SHED = {"height": "11 m", "length": "30 m", "width": "20 m"}
BATCH = {"emitted": "1 kg", "length": "1 hr", "peak_rate": "9 g/s", "per_year": 300}
TIER = {"height": "20 m", "footprint": box(5, 5, 25, 25)}
HALL = {"id": "HALL", "height": "9 m", "footprint": box(5, 5, 35, 35)}
BLAST = {"source": "S1", "abrasive": "sand", "nozzles": 1, "nozzle_diameter": "5/16 in", "pressure": "90 psig"}
METAL = {"pollutant": "Dust Q", "fraction": 0.01}
SCHOOL = {"name": "School", "location": at(310, 7)}
GRID = {"spacing": "500 m", "extent": "500 m"}
VENT = {"id": "S2", "type": "fugitive", **SOURCES["fugitive"]}
FROM_VENT = {"source": "S2", "pollutant": "X", "rate": "1 g/s"}
NO_LIMIT = {"pollutant.limit_24hr": None}
PM10 = {"emission.pollutant": "PM10", "pollutant": [{"name": "PM10"}]}
NO2 = {"emission.pollutant": "NO2", "pollutant": []}
OLM = {**NO2, "aermod.no2": "olm", "aermod.ozone": "40 ppb"}
GRSM = {**OLM, "aermod.no2": "grsm", "aermod.nox_background": "20 ppb"}
IMPACT = {"24-hr": "1 ug/m3", "annual": "0.1 ug/m3"}
PRECURSOR = {"name": "NOx", "hypothetical_rate": "500 tpy", "impact": IMPACT, "project_rate": "50 tpy"}
PM25 = {"emission.pollutant": "PM2.5", "pollutant": [{"name": "PM2.5"}]}
SECONDARY = {
    **PM25,
    "pollutant.secondary": [PRECURSOR],
    "+emission": {"source": "S1", "pollutant": "SO2", "rate": "1 g/s"},
}
FAILING = {"pollutant.limit_24hr": "0.001 ug/m3"}
WITH_HALL = {"building": [HALL]}
WITH_BLAST = {"blasting": [BLAST]}
PAINT = {"name": "Paint", "constituents": [{"pollutant": name, "fraction": "10-30%"} for name in ("Z", "X")]}
WITH_PAINT = {"mixture": [PAINT], "emission.pollutant": "Paint"}
WITH_BATCH = {"emission.rate": None, "emission.batch": BATCH, "pollutant.limit_15min": "9 ug/m3"}
WITH_GROUP = {
    "emission": [{"source": "S1", "pollutant": name, "rate": "1 g/s"} for name in ("X", "Acetone", "Phenol")],
    "additive": [{"name": "Liver", "pollutants": ["X", "Acetone"]}],
}
SECOND_LINE = {**SOURCES["buoyant_line"], "start": at(-20, 30), "end": at(20, 30), "group": "Roof", "buoyancy": 300}
THREE_SOURCES = {
    "source": [{"id": "S1", "type": "point", **SOURCES["point"]}, VENT, {**VENT, "id": "S3"}],
    "+emission": FROM_VENT,
}
WITH_SCENARIO = {**THREE_SOURCES, "scenario": [{"name": "Oil"}]}
WITH_EXCLUSIVE = {**THREE_SOURCES, "exclusive": [{"sources": ["S1", "S2", "S3"]}]}
EXISTING_PM10 = {**PM10, "source.status": "existing"}

# Each key's new value; or that, with what the example needs before the change; or also with what changes beside it.
CHANGES = {
    "facility.name": "Other",
    "facility.permit": "0001",
    "facility.address": "1 Main Street",
    "facility.prepared_by": "The applicant",
    "facility.rules": ("south-carolina", {"source.hours_per_day": 8}),
    "facility.crs": "EPSG:26717",
    "facility.land_use": "urban",
    "facility.elevation": "300 m",
    "facility.boundary": box(-90, -90, 90, 90),
    "facility.public_access": [box(60, -210, 70, 210)],
    "facility.tables": ("areas.csv", {"facility.area_coordinates": "center"}),
    "facility.headings": (
        {"Release Height (ft)": "Release Height (m)"},
        {"facility.tables": "areas.csv", "facility.area_coordinates": "center"},
    ),
    "facility.area_coordinates": ("southwest", {"facility.tables": "areas.csv", "facility.area_coordinates": "center"}),
    "source.id": ("S2", {}, {"emission.source": "S2"}),
    "source.description": "Kiln",
    "source.previous_id": "S-0",
    "source.status": ("existing", {**FAILING, "+source": VENT, "+emission": FROM_VENT}),
    "source.elevation": ("288 m", {"facility.elevation": "290 m"}),
    "source.fence_distance": "60 m",
    "source.hours_per_day": 8,
    "source.hours_per_week": (50, {"pollutant.limit_annual": "9 ug/m3"}),
    "source.hours_per_year": (900, {"pollutant.limit_annual": "9 ug/m3"}),
    "source.hourly_factors": [0.5] * 24,
    "source.monthly_factors": [2] * 12,
    "source.intermittent": (True, {**NO2, "source.hours_per_year": 100}),
    "source.in_stack_ratio": (0.2, OLM),
    "source.terrain": HILL,
    "source.location": at(40),
    "source.center": at(40),
    "source.southwest": (at(), {}, {"source.center": None}),
    "source.start": at(-50),
    "source.end": at(50),
    "source.vertices": box(0, 0, 30, 9),
    "source.first_vertex": (at(), {}, {"source.vertices": None}),
    "source.path": [at(-20), at(20), at(20, 40)],
    "source.lanes": 1,
    "source.vehicle_height": "3 m",
    "source.vehicle_width": ("2 m", {"source.lanes": 1}),
    "source.modeled_as": "areas",
    "source.angle": 30,
    "source.height": "2 m",
    "source.building": SHED,
    "source.building.height": ("15 m", {"source.building": SHED}),
    "source.building.length": ("9 m", {"source.building": SHED}),
    "source.building.width": ("4 m", {"source.building": SHED}),
    "source.buildings_elsewhere": "see plot plan",
    "source.temperature": "900 K",
    "source.velocity": "3 m/s",
    "source.flow": ("3 m3/s", {"source.velocity": None, "source.flow": "2 m3/s"}),
    "source.diameter": "2 m",
    "source.opening": (["1 m", "2 m"], {"source.diameter": None, "source.opening": ["1 m", "1 m"]}),
    "source.rain_cap": True,
    "source.orientation": "horizontal",
    "source.heat_release": "2 MW",
    "source.heat_loss": 0.8,
    "source.side": "20 m",
    "source.depth": "9 m",
    "source.setting": "elevated",
    "source.sigma_y": "1 m",
    "source.sigma_z": "1 m",
    "source.easterly_length": "30 m",
    "source.northerly_length": "15 m",
    "source.radius": "20 m",
    "source.vertex_count": 12,
    "source.area": "900 m2",
    "source.width": "6 m",
    "source.length": "90 m",
    "source.volume": "2000 m3",
    "source.side_heights": ["9 m"] * 3,
    "source.work_height": "4 m",
    "source.shade_factor": 0.5,
    "source.connected": False,
    "source.wider_than_item": False,
    "source.item_height": "7 m",
    "source.item_width": "30 m",
    "source.item_length": "30 m",
    **{f"source.{key}": "20 m" for key in ROOF},
    "source.average_width": "9 m",
    "source.buoyancy": 200,
    "source.group": ("Roof", {"+source": {"id": "S2", "type": "buoyant_line", **SECOND_LINE}}),
    "emission.source": ("S2", {"+source": VENT}),
    "emission.pollutant": "Acetone",
    "emission.cas": "71-43-2",
    "emission.rate": "2 g/s",
    "emission.mixture": ("Paint", {"mixture": [PAINT]}),
    "emission.part_of": (
        "Paint",
        {"+emission": {"source": "S1", "pollutant": "X", "rate": "1 g/s", "period": "24-hr"}},
    ),
    "mixture.name": ("Primer", WITH_PAINT),
    "mixture.constituents": ([{"pollutant": "X", "fraction": 0.5}], WITH_PAINT),
    "mixture.constituents.pollutant": ("Acetone", WITH_PAINT),
    "mixture.constituents.cas": ("71-43-2", WITH_PAINT),
    "mixture.constituents.fraction": ("<5%", WITH_PAINT),
    "mixture.table": ("sds.csv", WITH_PAINT, {"mixture.constituents": None}),
    "mixture.not_emitted": ("Z", WITH_PAINT),
    "emission.hourly_file": ("hourly.csv", {}, {"emission.rate": None}),
    "emission.period": ("24-hr", {"source.hours_per_day": 8}),
    "emission.batch": (BATCH, {}, {"emission.rate": None}),
    "emission.batch.emitted": ("2 kg", WITH_BATCH),
    "emission.batch.length": ("2 hr", WITH_BATCH),
    "emission.batch.peak_rate": ("20 g/s", WITH_BATCH),
    "emission.batch.per_year": (900, {**WITH_BATCH, "pollutant.limit_annual": "9 ug/m3"}),
    "emission.batch.group": (
        "B",
        {**WITH_BATCH, "+emission": {"source": "S1", "pollutant": "X", "batch": {**BATCH, "group": "A"}}},
    ),
    "emission.existing_rate": ("2 g/s", FAILING),
    "emission.permitted_rate": "900 g/s",
    "emission.same_as_permitted": False,
    "emission.controlled": True,
    "pollutant.name": "Y",
    "pollutant.cas": "71-43-2",
    "pollutant.molecular_weight": (90, {**NO_LIMIT, "pollutant.osha_twa": "1 ppm", "pollutant.molecular_weight": 50}),
    **{
        f"pollutant.{agency}_{kind}": ("5 mg/m3", NO_LIMIT)
        for agency in ("osha", "acgih", "niosh")
        for kind in ("twa", "stel", "ceiling")
    },
    "pollutant.rfc": "5 ug/m3",
    "pollutant.unit_risk": 1e-6,
    "pollutant.weight_of_evidence": ("C", {"pollutant.unit_risk": 1e-6}),
    "pollutant.known_carcinogen": (True, {**NO_LIMIT, "pollutant.osha_twa": "5 mg/m3"}),
    "pollutant.ld50": ("500 mg/kg", NO_LIMIT),
    "pollutant.safety_factor": (500, {**NO_LIMIT, "pollutant.osha_twa": "5 mg/m3"}),
    "pollutant.limit_15min": "9 ug/m3",
    "pollutant.limit_24hr": "9 ug/m3",
    "pollutant.limit_annual": "9 ug/m3",
    **{f"pollutant.limit_{period}": "9 ug/m3" for period in ("30min", "1hr", "8hr")},
    "limits.table": "california",
    "limits.name": ("Our list", {"limits.table": "california"}),
    "limits.date": ("1 May 2025", {"limits.table": "california"}),
    "pollutant.background": {"24-hr": "9 ug/m3"},
    "pollutant.secondary": ([PRECURSOR], PM25),
    "pollutant.secondary.name": ("SO2", SECONDARY),
    "pollutant.secondary.hypothetical_rate": ("1000 tpy", SECONDARY),
    "pollutant.secondary.impact": ({**IMPACT, "24-hr": "2 ug/m3"}, SECONDARY),
    "pollutant.secondary.project_rate": ("90 tpy", SECONDARY),
    "pollutant.significant_impact_level": ({"24-hr": "2 ug/m3"}, PM10),
    "pollutant.new_source_mact": (True, FAILING),
    "building.id": ("SHOP", WITH_HALL),
    "building.height": ("15 m", WITH_HALL),
    "building.footprint": (box(5, 5, 15, 15), WITH_HALL),
    "building.elevation": ("305 m", {**WITH_HALL, "facility.elevation": "300 m"}),
    "building.tiers": ([TIER], WITH_HALL),
    "building.tiers.height": ("30 m", {**WITH_HALL, "building.tiers": [TIER]}),
    "building.tiers.footprint": (box(5, 5, 15, 15), {**WITH_HALL, "building.tiers": [TIER]}),
    "additive.name": ("Kidney", WITH_GROUP),
    "additive.pollutants": (["X", "Phenol"], WITH_GROUP),
    "blasting.source": ("S2", {**WITH_BLAST, "+source": VENT}),
    "blasting.abrasive": ("glass", WITH_BLAST),
    "blasting.nozzles": (2, WITH_BLAST),
    "blasting.nozzle_diameter": ("1/2 in", WITH_BLAST),
    "blasting.pressure": ("50 psig", WITH_BLAST),
    "blasting.density": ("200 lb/ft3", WITH_BLAST),
    "blasting.sand_flow": ("900 lb/hr", WITH_BLAST),
    "blasting.sand_flow_diameter": ("1/2 in", {**WITH_BLAST, "blasting.sand_flow": "900 lb/hr"}),
    "blasting.abrasive_flow": ("900 lb/hr", WITH_BLAST),
    "blasting.wet_share": (0.5, WITH_BLAST),
    "blasting.control": (0.5, WITH_BLAST),
    "blasting.pm10_control": (0.5, WITH_BLAST),
    "blasting.pm25_share": (0.5, WITH_BLAST),
    "blasting.process_weight": ("100 lb/hr", WITH_BLAST),
    "blasting.metals": ([METAL], WITH_BLAST),
    "blasting.metals.pollutant": ("Manganese", {**WITH_BLAST, "blasting.metals": [METAL]}),
    "blasting.metals.cas": ("7439-96-5", {**WITH_BLAST, "blasting.metals": [METAL]}),
    "blasting.metals.fraction": (0.02, {**WITH_BLAST, "blasting.metals": [METAL]}),
    "screen.downwash": (False, WITH_HALL),
    "screen.terrain": HILL,
    "screen.terrain.distance": ("900 m", {"screen.terrain": HILL}),
    "screen.terrain.height": ("9 m", {"screen.terrain": HILL}),
    "scenario.name": ("Gas", WITH_SCENARIO),
    "scenario.description": ("In winter", WITH_SCENARIO),
    "scenario.off": (["S2"], WITH_SCENARIO),
    "scenario.source": ([{"id": "S1", "velocity": "3 m/s"}], WITH_SCENARIO),
    "scenario.emission": ([{**FROM_VENT, "rate": "2 g/s"}], WITH_SCENARIO),
    "exclusive.sources": (["S1", "S3"], WITH_EXCLUSIVE),
    "exclusive.at_most": (2, WITH_EXCLUSIVE),
    "source.owner": "North Kiln",
    "source.consumes_increment": (False, {**EXISTING_PM10, "criteria.psd_class": "II"}),
    "criteria.inventory": ("nearby.csv", PM10),
    "criteria.significance": ("project", EXISTING_PM10),
    "criteria.psd_class": ("II", PM10),
    **{f"risk.{measure}_threshold": (0.001, {"risk": {}}) for measure in ("cancer", "hazard", "acute")},
    "risk.accept_no_value": (["X"], {"risk.cancer_threshold": 1e-5}),
    "meteorology.surface": "other.sfc",
    "meteorology.profile": "other.pfl",
    "meteorology.station_elevation": "200 m",
    "receptors.points": ("own.csv", {"receptors.grids": None, "receptors.fence_spacing": None}),
    "receptors.fence_spacing": "100 m",
    "receptors.grids": [{"spacing": "400 m", "extent": "400 m"}],
    "receptors.grids.spacing": "250 m",
    "receptors.grids.extent": "1500 m",
    "receptors.industrial": [box(200, -200, 600, 200)],
    "receptors.sensitive": [SCHOOL],
    "receptors.sensitive.name": ("Clinic", {"receptors.sensitive": [SCHOOL]}),
    "receptors.sensitive.location": (at(-310, 7), {"receptors.sensitive": [SCHOOL]}),
    "receptors.sensitive.height": ("9 m", {"receptors.sensitive": [SCHOOL]}),
    "aermod.urban_population": (90_000, {"facility.land_use": "urban"}),
    "aermod.no2": ("full", {"emission.pollutant": "NO2", "pollutant": []}),
    "aermod.ozone": ("60 ppb", OLM),
    "aermod.nox_background": ("30 ppb", GRSM),
    "aermod.in_stack_ratio": (0.2, OLM),
    "aermod.combine_plumes": (True, OLM),
    "aermod.downwash": (False, WITH_HALL),
    "aermod.bpip_output": "bpip.out",
    "aermod.elevation_files": "ground.tif",
    "aermod.aermap_output": ("ground.rou", {"receptors": {"points": "own.csv"}}),
    "aermod.flat": (True, {"screen.terrain": HILL}),
    "aermod.partial_year": True,
}
ONLY_WHILE_AERMOD_RUNS = ("receptors.refine", "aermod.all_remedies", "aermod.scratch_gb")


def concrete_records(kind=Record):
    for subclass in kind.__subclasses__():
        yield from concrete_records(subclass) if subclass.__subclasses__() else [subclass]


def schema():
    """Each key by its name, with the type of source that it is tried on."""
    for record, table in (TABLES | INNER_TABLES).items():
        yield from ((f"{table}.{key}", "point") for key in record.model_fields)
    for kind, record in SOURCE_TYPES.items():
        refused = ("fence_distance",) if kind == "road" else ()
        yield from ((f"source.{key}", kind) for key in record.model_fields if key not in refused)


def test_the_walk_reaches_every_record_and_the_ledger_knows_every_key():
    assert set(concrete_records()) == {*TABLES, *INNER_TABLES, *SOURCE_TYPES.values()}
    names = {name for name, _ in schema()}
    assert names == {*CHANGES, *ONLY_WHILE_AERMOD_RUNS}
    assert {name for name in names if name.count(".") == 1} == set(USES)


def edited(document, edits):
    """A copy with values set by dotted names, in the first entry of any list. ``+source`` adds an entry."""
    document = copy.deepcopy(document)
    for name, value in copy.deepcopy(edits).items():
        if name.startswith("+"):
            document[name[1:]].append(value)
            continue
        *path, key = name.split(".")
        table = document
        for step in path:
            table = table.setdefault(step, {})
            table = table[0] if isinstance(table, list) else table
        table[key] = value
    return document


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A plant with every file that an example names."""
    plant = Plant(folder := tmp_path_factory.mktemp("keys"))
    corners = [*box(-200, -200, 200, 200), *(at(x, y) for k in range(-150, 200, 50) for x, y in _sides(k))]
    arrays = {"BUILDHGT": 9, "BUILDWID": 30, "BUILDLEN": 30, "XBADJ": -15, "YBADJ": 0}
    texts = {
        "sds.csv": "Ingredient,Weight %\nX,30-60\n",
        "own.csv": "x,y\n" + "".join(f"{x},{y}\n" for x, y in corners),
        "nearby.csv": "ID,Type,Easting (m),Northing (m),Height (m),PM10 (g/s)\nPILE,fugitive,{},{},3,1\n".format(
            *at(900)
        ),
        "ground.rou": "".join(f"RE DISCCART {x} {y} 103 103\n" for x, y in corners),
        "hourly.csv": "Date,Hour,Rate (g/s)\n1988-03-01,24,3\n",
        "bpip.out": "".join(f"SO {key} S1" + f" {value}" * 36 + "\n" for key, value in arrays.items()),
        "areas.csv": "C. Area Source Data\nEmission Point ID,Easting (m),Northing (m),Release Height (ft),"
        "Easterly Length (ft),Northerly Length (ft)\nPAD,{},{},9,90,60\n\n".format(*at(90))
        + "Emission Rates\nEmission Point ID,Pollutant Name,Emission Rate (lb/hr)\nPAD,X,1\n",
    }
    for key, name in (("surface", "other.sfc"), ("profile", "other.pfl")):
        texts[name] = Path(THREE_DAYS[key]).read_text(encoding="ascii").replace("2.33", "2.34")
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_geotiff(folder / "ground.tif", plant.X - 1500, plant.Y + 1500, np.full((100, 100), 100.0))
    return plant


def _sides(step):
    return (step, -200), (step, 200), (-200, step), (200, step)


@pytest.fixture(autouse=True)
def _without_estimates(monkeypatch):
    """A key that reached only the hourly model's estimates would not reach what can grant a pass."""
    monkeypatch.setattr(ladder, "_hourly_model", lambda *_: None)


_known = {}


def outcome(plant, document):
    """What decides (the decks without their comments, the results and the messages), and the assessment."""
    if (key := json.dumps(document, sort_keys=True)) not in _known:
        tables = dict(document)
        facility = plant.load(tables.pop("source"), tables.pop("emission"), tables.pop("facility"), **tables)
        assessment = assess_facility(facility)
        results = results_json(assessment)
        del results["facility"]
        # What the ledger says of every such key, whatever its value, proves nothing.
        usual = {*USES.values(), *ledger_keys.REPLACED_BY_THE_SCREEN.values()}
        results["ledger"] = [fact for fact in results["ledger"] if fact["reason"] not in usual]
        for source in results["sources"]:
            del source["working"]
        decks = {name: re.sub(r"(?m)^(\*\*|.*TITLE).*\n", "", text) for name, text in assessment.files.items()}
        named = re.findall(r"(?m)^\*\* (?:School|Clinic)", assessment.files.get("aermod/receptors.rou", ""))
        deciding = results, decks, named, check_facility(facility)
        _known[key] = deciding, assessment
    return _known[key]


def on_record(assessment):
    report = assessment_document(assessment)
    listed = [section for section in report.sections if section.title in ("Sources", "Scenarios")]
    return report.title, report.opening[0], listed, form_rows(assessment.facility)


@pytest.mark.parametrize(("name", "kind"), [pair for pair in schema() if pair[0] not in ONLY_WHILE_AERMOD_RUNS])
def test_a_changed_key_changes_something(site, name, kind):
    change = CHANGES[name]
    value, needs, beside = (*change, {})[:3] if isinstance(change, tuple) else (change, {}, {})
    usual = {
        "facility": {},
        "source": [{"id": "S1", "type": kind, **SOURCES[kind]}],
        "emission": [{"source": "S1", "pollutant": "X", "rate": "1 g/s"}],
        "pollutant": [{"name": "X", "limit_24hr": "9000 ug/m3"}],
        "meteorology": THREE_DAYS,
        "receptors": {"fence_spacing": "400 m", "grids": [GRID]},
    }
    before = edited(usual, needs)
    (deciding, earlier), (now_deciding, later) = (
        outcome(site, document) for document in (before, edited(before, {name: value, **beside}))
    )
    if USES.get(name) == FOR_THE_RECORD:
        assert on_record(later) != on_record(earlier)
    else:
        assert now_deciding != deciding


def test_the_keys_that_steer_aermod_s_runs_are_read_while_it_runs(plant, replay, monkeypatch):
    facility, read = load_facility(works(plant, limit=1)), set()
    for record, table in ((refined.ReceptorSettings, "receptors"), (refined.AermodSettings, "aermod")):

        def noting(self, key, table=table):
            read.add(f"{table}.{key}")
            return Record.__getattribute__(self, key)

        monkeypatch.setattr(record, "__getattribute__", noting)
    assert assess_facility(facility, **replay.options).verdict == "fail"
    assert read >= set(ONLY_WHILE_AERMOD_RUNS)


def test_a_key_that_has_no_use_withholds_the_verdict(plant, monkeypatch):
    facility = plant.load([plant.stack(rain_cap=False), plant.stack(id="S2")], [plant.emission(rate="1e-3 g/s")])
    assert assess_facility(facility).verdict == "pass"
    monkeypatch.delitem(USES, "source.rain_cap")
    assessment = assess_facility(facility)
    first = assessment.ledger[0]
    assert (first.name, first.state, first.sources) == ("source.rain_cap", "not honoured", ("S1",))
    assert (assessment.verdict, assessment.gaps) == ("incomplete", (first.sentence,))
