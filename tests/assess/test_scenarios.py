"""Scenarios and sources that cannot run together. Each is held against a facility file of its own."""

import pytest

from modelprep.assess.ladder import assess_facility
from modelprep.assess.remedies.screen_trials import screen_facility
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.model.scenarios import ExclusiveGroup, idle_sets
from modelprep.methods.requirements import find_requirements
from modelprep.report.formats.results_json import results_json
from postproc.support.errors import InputError

SLOW = {"velocity": "5 ft/s", "temperature": "100 degF"}
COARSE = {"fence_spacing": "400 m", "grids": [{"spacing": "500 m", "extent": "500 m"}]}


def works(plant, limit="1e5", first=None, rates=(1, 0.1), **tables):
    sources = [plant.stack(**first or {}), plant.stack(id="S2", location=plant.at(30))]
    emissions = [
        plant.emission(pollutant="X", source=s["id"], rate=f"{r} g/s") for s, r in zip(sources, rates, strict=True)
    ]
    tables.setdefault("pollutant", [{"name": "X", "limit_24hr": f"{limit} ug/m3"}])
    return plant.load(sources, emissions, receptors=COARSE, **tables)


def rate(g_s, source="S1", pollutant="X", **keys):
    return {"source": source, "pollutant": pollutant, "rate": f"{g_s} g/s", **keys}


HALF = {"name": "Half", "source": [{"id": "s1", **SLOW}], "emission": [rate(0.7)]}
OIL = {"name": "Oil", "off": ["S2"], "emission": [rate(1.2)]}


def value(facility):
    return screen_facility(facility).comparisons[0].concentration


def test_each_scenario_gives_what_its_own_file_would_and_the_worst_decides(plant):
    alone = {
        "Base": value(works(plant)),
        "Half": value(works(plant, first=SLOW, rates=(0.7, 0.1))),
        "Oil": value(works(plant, rates=(1.2, 0))),
    }
    assessment = assess_facility(works(plant, limit=alone["Half"] * 0.99, scenario=[HALF, OIL]))
    results = results_json(assessment)
    assert {row["scenario"]: row["concentration_ug_m3"] for row in results["scenarios"]} == pytest.approx(alone)
    assert [(row["scenario"], row["outcome"]) for row in results["comparisons"]] == [("Half", "fail")]
    assert [share["source"] for share in results["comparisons"][0]["shares"]] == ["S1", "S2"]
    assert {"aermod/X_Half_24-hr.inp", "aermod/X_Oil_24-hr.inp"} <= assessment.files.keys()
    assert "S2" not in assessment.files["aermod/X_Oil_24-hr.inp"]

    height = next(remedy for remedy in assessment.remedies if remedy.kind == "stack height")
    taller = works(plant, alone["Half"] * 0.99, {"height": f"{height.value} ft"}, scenario=[HALF, OIL])
    assert (screen_facility(taller).verdict, "every scenario" in height.text) == ("pass", True)
    cut = next(remedy for remedy in assessment.remedies if remedy.kind == "facility rate")
    assert cut.value == pytest.approx(1.2 * 7.93664 * 0.99, rel=0.002)  # Oil has most, and all are cut by 1%


def test_a_scenario_that_is_incomplete_withholds_the_verdict(plant):
    yearly = {"name": "Yearly", "emission": [rate(0.001, period="annual")]}
    judged = screen_facility(works(plant, scenario=[yearly]))
    assert (judged.verdict, judged.comparisons[0].scenario) == ("incomplete", "Yearly")


def test_a_pollutant_of_one_scenario_alone_is_judged(plant):
    oil = {"name": "Oil", "emission": [rate(500, pollutant="Benzene")]}
    assert screen_facility(works(plant, scenario=[oil])).failing == ("Benzene",)


@pytest.mark.parametrize(("y_in_oil", "verdict"), [(0, "pass"), (1, "fail")])
def test_an_additive_sum_is_taken_within_each_scenario(plant, y_in_oil, verdict):
    limit = f"{value(works(plant, rates=(1, 0))) / 0.6} ug/m3"  # 1 g/s takes 60% of it
    scenarios = [
        {"name": "Gas", "emission": [rate(0), rate(1, pollutant="Y")]},
        {"name": "Oil", "emission": [rate(y_in_oil, pollutant="Y")]},
    ]
    tables = {"pollutant": [{"name": name, "limit_24hr": limit} for name in "XY"], "scenario": scenarios}
    judged = screen_facility(works(plant, rates=(1, 0), additive=[{"name": "G", "pollutants": ["X", "Y"]}], **tables))
    assert (judged.verdict, judged.additive_sums[0].total) == (verdict, pytest.approx(0.6 + 0.6 * y_in_oil))


def test_risk_is_that_of_the_worst_scenario(plant):
    def cancer(g_s, **tables):
        facility = plant.load(emission=[rate(g_s, pollutant="Benzene")], risk={}, receptors=COARSE, **tables)
        return assess_facility(facility).risk.cancer.highest.value

    assert cancer(1, scenario=[{"name": "Oil", "emission": [rate(3, pollutant="Benzene")]}]) == pytest.approx(cancer(3))


def test_overlapping_groups_leave_as_many_running_as_they_can():
    groups = [ExclusiveGroup.model_construct(sources=pair, at_most=1) for pair in ("AB", "BC")]
    assert sorted(map(sorted, idle_sets(groups))) == [["A", "C"], ["B"]]


def test_sources_that_cannot_run_together_are_added_only_where_they_take_turns(plant):
    limits = [{"name": "X", "limit_24hr": "1e5 ug/m3", "limit_annual": "1e5 ug/m3"}]
    facility = works(plant, first={"hours_per_year": 4000}, pollutant=limits, exclusive=[{"sources": ["S1", "s2"]}])
    assert {(r.scenario, r.period): list(r.rates) for r in find_requirements(facility).items} == {
        ("Base with S1", "24-hr"): ["S1"],
        ("Base with S2", "24-hr"): ["S2"],
        ("Base with S1", "annual"): ["S1", "S2"],
        ("Base with S2", "annual"): ["S1", "S2"],
    }


@pytest.mark.parametrize(("share", "verdict"), [(0.4, "pass"), (0.7, "incomplete")])
def test_a_scenario_of_few_hours_must_fit_on_top_of_the_rest_of_the_year(plant, share, verdict):
    def annual(limit, **tables):
        return works(plant, rates=(1, 0), pollutant=[{"name": "X", "limit_annual": f"{limit} ug/m3"}], **tables)

    oil = {"name": "Oil", "source": [{"id": "S1", "hours_per_year": 876}], "emission": [rate(10)]}
    assert screen_facility(annual(value(annual(1)) / share, scenario=[oil])).verdict == verdict


def test_a_changed_stack_keeps_its_downwash_and_is_shared_between_scenarios(plant):
    arrays = {"BUILDHGT": 9, "BUILDWID": 30, "BUILDLEN": 30, "XBADJ": -15, "YBADJ": 0}
    lines = [f"SO {key} {name}" + f" {size}" * 36 for name in ("S1", "S2") for key, size in arrays.items()]
    (plant.path.parent / "bpip.out").write_text("\n".join(lines), encoding="ascii")
    scenarios = [HALF, {**HALF, "name": "Half on oil"}]
    setup = prepare(works(plant, scenario=scenarios, aermod={"bpip_output": "bpip.out"}))
    assert list(setup.by_id) == ["S1", "S2", "S1 (Half)"]
    changed = setup.by_id["S1 (Half)"]
    assert (changed.downwash["BUILDHGT"], changed.parameters["velocity"]) == ((9,) * 36, pytest.approx(1.524))


def test_a_flow_stands_in_place_of_a_velocity(plant):
    (variant,) = works(plant, scenario=[{"name": "Low", "source": [{"id": "S1", "flow": "1 m3/s"}]}]).variants
    assert (variant.flow, variant.velocity) == (1, None)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"off": ["S3"]}, r'line \d+, scenario Oil, off: there is no source "S3"'),
        ({"source": [{"id": "S11", **SLOW}]}, r'no source "S11".*Did you mean "S1"'),
        ({"emission": [rate(1, source="KILN")]}, 'no source "KILN"'),
        ({"source": [SLOW]}, "id: it is missing"),
        ({"source": [{"id": "S1", "velocty": "3 m/s"}]}, 'Did you mean "velocity"'),
        ({"source": [{"id": "S1", "location": [281210, 3636200]}]}, "cannot change where a source is"),
        ({"off": "S1", "emission": [rate(1)]}, "both changed and off"),
        ({"name": "base"}, "already a scenario"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_place(plant, keys, said):
    with pytest.raises(InputError, match=said):
        works(plant, scenario=[{"name": "Oil", **keys}])


def test_an_insignificant_scenario_does_not_speak_for_a_significant_one(plant):
    facility = plant.load(emission=[rate(1, pollutant="PM10")], scenario=[{"name": "Idle", "off": ["S1"]}])
    assert [(c.period, c.scenario) for c in screen_facility(facility).deciding] == [("24-hr", "Base")]
