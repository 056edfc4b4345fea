"""Health risk in ``assess``. Expected values are arithmetic on the figures of HEM5's library, which are typed here."""

import csv

import numpy as np
import pytest

from modelprep import assess_facility, write_decks, write_submittal
from modelprep.report.formats.results_json import results_json
from postproc.limits import identify
from postproc.risk.estimate import Breathed, BreathedAir, estimate_risk
from postproc.risk.values import ORGANS, risk_values
from tests.support.refined import THREE_DAYS, plotted, run_plainly

BENZENE, BENZENE_RFC, TOLUENE_RFC, XYLENE_RFC = 7.8e-6, 30, 5000, 100


def values_of(name, cas=None):
    return risk_values(name, cas, identify(name, cas))


def assessed(plant, rates, risk, **tables):
    return assess_facility(
        plant.load(
            emission=[plant.emission(pollutant=p, rate=f"{r} g/s") for p, r in rates.items()], risk=risk, **tables
        )
    )


def annual(assessment, pollutant):
    return next(c.concentration for c in assessment.deciding if (c.pollutant, c.period) == (pollutant, "annual"))


def test_every_row_of_hem_s_library_is_found_by_its_name(shared):
    def rows(name):
        return list(csv.DictReader((shared / "toxicity" / name).read_text(encoding="utf-8").splitlines()))

    organs = {row["name"].casefold(): row["target_organs"] for row in rows("hem_target_organs.csv")}
    for row in rows("hem_dose_response.csv"):
        found = values_of(row["name"])
        assert (found.unit_risk or 0) == float(row["ure_per_ug_m3"] or 0), row["name"]
        assert (found.rfc_ug_m3 or 0) == pytest.approx(1000 * float(row["chronic_rfc_mg_m3"] or 0))
        assert found.acute_ug_m3.get("REL", 0) == pytest.approx(1000 * float(row["acute_rel_mg_m3"] or 0))
        assert set(found.organs) == {ORGANS[code] for code in organs.get(row["name"].casefold(), "").split(";") if code}


def test_a_number_that_hem_uses_for_more_than_one_substance():
    assert values_of("Chromium", "7440-47-3").unit_risk == values_of("Hexavalent chromium").unit_risk == 0.01839
    assert values_of("Chromium(III)", "7440-47-3").unit_risk is None
    assert values_of("Pigment", "7758-97-6").rfc_ug_m3 == pytest.approx(0.03)  # lead chromate's chromium, not its lead
    assert values_of("Lead").lacks == ["unit risk", "organ", "acute level"]


def test_each_organ_is_summed_at_each_receptor_and_has_its_own_worst():
    air = {"Toluene": [5000, 0, 2000], "Xylene": [0, 100, 80], "Benzene": [3, 6, 0]}
    breathed = {name: Breathed(np.array(ug_m3, float)) for name, ug_m3 in air.items()}
    x = np.array([10.0, 20, 30])
    risk = estimate_risk(
        [values_of(name) for name in air],
        BreathedAir("refined", "", x, x, breathed, breathed, lambda *_: {}, {0: "Elm"}),
    ).to_json()
    worst = {index["organ"]: (index["value"], index["x"]) for index in risk["hazard"]}
    assert worst["neurological"] == (pytest.approx(2000 / TOLUENE_RFC + 80 / XYLENE_RFC), 30)
    assert worst["immunological"] == (pytest.approx(6 / BENZENE_RFC), 20)
    assert (risk["cancer"]["value"], risk["cancer"]["at_homes"]["value"]) == pytest.approx((6 * BENZENE, 3 * BENZENE))
    assert next(q for q in risk["acute"] if q["pollutant"] == "Xylene")["quotients"]["REL"] == pytest.approx(
        100 / 22_000
    )


def test_the_screen_gives_a_labelled_upper_bound_that_decides_nothing(plant, tmp_path):
    assessment = assessed(plant, {"Benzene": 0.001, "Acetone": 1}, {})
    risk = results_json(assessment)["risk"]
    assert risk["cancer"]["value"] == pytest.approx(annual(assessment, "Benzene") * BENZENE)
    assert (risk["upper_bound"], risk["cancer"]["x"], risk["without_values"]) == (True, None, ["Acetone"])
    assert risk["cancer"]["sources"] == [{"source": "S1", "value": pytest.approx(risk["cancer"]["value"])}]
    assert assessment.verdict == "pass"
    write_submittal(assessment, tmp_path / "out")
    assert "No unit risk and no RfC: Acetone." in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert results_json(assessed(plant, {"Benzene": 0.001}, None))["risk"] is None


@pytest.mark.parametrize(
    ("rates", "risk", "verdict"),
    [
        (
            {"Benzene": 0.001, "Toluene": 1},
            {"cancer_threshold": 1e-6, "hazard_threshold": 1, "acute_threshold": 1},
            "pass",
        ),
        ({"Benzene": 0.001}, {"cancer_threshold": 1e-8}, "fail"),
        ({"Toluene": 1}, {"hazard_threshold": 1e-4}, "fail"),
        ({"Toluene": 1}, {"acute_threshold": 1e-4}, "fail"),
        ({"Benzene": 0.001, "Acetone": 1}, {"cancer_threshold": 1e-6}, "incomplete"),
        ({"Benzene": 0.001, "Acetone": 1}, {"cancer_threshold": 1e-6, "accept_no_value": "2-propanone"}, "pass"),
        ({"Chloroform": 0.001}, {"cancer_threshold": 1e-8}, "incomplete"),  # IRIS has a unit risk, and HEM none
        ({"Chloroform": 0.001}, {"cancer_threshold": 1e-5}, "pass"),
    ],
)
def test_a_threshold_decides_and_is_not_passed_on_an_incomplete_sum(plant, rates, risk, verdict):
    assert assessed(plant, rates, risk).verdict == verdict


def test_own_values_are_used_and_an_rfc_with_no_organ_still_counts(plant):
    own = [{"name": "X", "unit_risk": 2e-9, "rfc": "50 ug/m3"}]
    assessment = assessed(plant, {"X": 1}, {"hazard_threshold": 0.01}, pollutant=own)
    ug_m3 = annual(assessment, "X")
    assert assessment.risk.cancer.highest.value == pytest.approx(ug_m3 * 2e-9)
    assert assessment.risk.highest_quotients == {"X": pytest.approx(ug_m3 / 50)}
    assert assessment.verdict == "fail"


def test_a_pollutant_with_no_limit_counts(plant):
    with_limit, without = (
        assessed(plant, {"Benzene": 0.001}, {}, site={"rules": rules}) for rules in ("georgia", "texas")
    )
    assert without.requirements.without_limit == ("Benzene",)
    assert without.risk.cancer.highest.value == pytest.approx(with_limit.risk.cancer.highest.value)


def test_a_higher_permitted_rate_withholds_a_threshold(plant):
    emission = plant.emission(pollutant="Toluene", rate="0.01 g/s", permitted_rate="1 g/s")
    assert assess_facility(plant.load(emission=[emission], risk={"hazard_threshold": 1e-4})).verdict == "incomplete"


def test_each_measure_takes_its_own_worst_scenario_and_no_neighbour_counts(plant):
    rates = {"Benzene": 0.001, "Toluene": 1}
    base = assessed(plant, rates, {}).risk
    scenarios = [
        {"name": f"More {name}", "emission": [plant.emission(pollutant=name, rate=f"{times * rates[name]} g/s")]}
        for name, times in (("Benzene", 2), ("Toluene", 3))
    ]
    sources = [plant.stack(), plant.stack(id="KILN", status="nearby", owner="North", location=plant.at(900))]
    emissions = [plant.emission(pollutant=name, rate=f"{rate} g/s") for name, rate in rates.items()]
    emissions.append(plant.emission(source="KILN", pollutant="Benzene"))
    risk = assess_facility(plant.load(sources, emissions, risk={}, scenario=scenarios)).risk
    for found, usual, scenario, times in (
        (risk.cancer, base.cancer, "More Benzene", 2),
        (risk.hazard[0], base.hazard[0], "More Toluene", 3),
    ):
        assert (found.scenario, found.highest.value) == (scenario, pytest.approx(times * usual.highest.value))


def test_aermod_s_risk_is_the_sum_of_plain_runs_even_for_what_the_screen_clears(plant, epa, tmp_path):
    sources = [plant.fugitive(), plant.fugitive(id="S2", location=plant.at(120, -90))]
    emissions = [
        plant.emission(pollutant="Toluene", rate="1 g/s"),
        plant.emission(pollutant="Xylene", rate="0.02 g/s", source="S2"),
    ]
    home = {"name": "Elm", "location": plant.at(310, 7)}
    receptors = {"fence_spacing": "200 m", "grids": [{"spacing": "400 m", "extent": "400 m"}], "sensitive": [home]}
    facility = plant.load(sources, emissions, risk={}, meteorology=THREE_DAYS, receptors=receptors | {"refine": False})
    write_decks(facility, tmp_path / "decks")
    run_plainly(epa("AERMOD"), folder := tmp_path / "decks" / "aermod")
    index = plotted(folder / "Toluene.period.plt") / TOLUENE_RFC + plotted(folder / "Xylene.period.plt") / XYLENE_RFC
    for options in ({"aermod": epa("AERMOD"), "screen_first": True}, {"results": folder}):
        risk = assess_facility(facility, **options).risk
        assert (risk.tier, risk.hazard[0].at_homes.home) == ("refined", "Elm")
        assert risk.hazard[0].at_receptors == pytest.approx(index, rel=1e-4)
        assert "Long-term risk needs a whole year of weather." in risk.caveats
