"""A facility under a rule file and a list: each rule takes effect, on each command. All levels here are invented."""

import json

import numpy as np
import pytest
import tomli_w

from modelprep.assess import ladder
from modelprep.assess.ladder import assess_facility
from modelprep.assess.tiers.refined import tier
from modelprep.facility.loading.load import load_facility
from modelprep.methods.stacks import flare_exit, stack_exit
from modelprep.report.contents import assessment_document
from modelprep.run.plain.confirm import Confirmation
from postproc import Average, Averager, read_surface
from tests.support.refined import THREE_DAYS, works

LIST = "Levels of Ohio, 2 May 2025\nSubstance,CAS,1-hr (ug/m3),24-hr (ug/m3)\ntoluene,108-88-3,900,300\n"
FACTORS = {"15-min": 2, "30-min": 1.5, "1-hr": 1, "3-hr": 0.9, "8-hr": 0.7, "24-hr": 0.6, "month": 0.3, "annual": 0.1}


def fifth_state(plant, **tables):
    """Write the rule file and the list of a state that no code knows, and give the key that names them."""
    limits = {"derive": "none", "periods": ["1-hr", "24-hr"], "table": "ohio.csv"}
    rules = {"format": 1, "name": "Ohio", "factors": FACTORS, "limits": limits, **tables}
    (plant.path.parent / "ohio.toml").write_text(tomli_w.dumps(rules), encoding="utf-8")
    (plant.path.parent / "ohio.csv").write_text(LIST, encoding="utf-8")
    return {"rules": "ohio.toml"}


def by_period(assessment):
    return {comparison.period: comparison for comparison in assessment.deciding}


@pytest.mark.parametrize(
    ("part_day", "credit"),
    [({}, 1), ({"air_toxics": "rate"}, 6 / 24), ({"air_toxics": "concentration", "exponent": 0.5}, 0.5)],
)
def test_a_fifth_state_by_a_rule_file_alone(plant, part_day, credit):
    site = fifth_state(plant, part_day=part_day, documents={"rates": "Ohio EPA, Guide 69 (2020)"})
    assessment = assess_facility(plant.load([plant.stack(hours_per_day=6)], site=site))
    found, peak = by_period(assessment), assessment.sources[0].unit_peak
    assert {period: c.limit for period, c in found.items()} == {"1-hr": 900, "24-hr": 300}
    assert (found["1-hr"].concentration, found["24-hr"].concentration) == pytest.approx((peak, peak * 0.6 * credit))
    assert assessment.verdict == "pass"
    report = repr(assessment_document(assessment))
    assert all(words in report for words in ("Ohio (ohio.toml)", "Guide 69", "(ohio.csv, 2 May 2025)"))
    assert {path.name for path in assessment.facility.files} >= {"ohio.toml", "ohio.csv"}


def test_the_rules_give_the_outlets_their_defaults(plant):
    outlets = {"capped_or_horizontal": "no rise", "no_rise_m_s": 0.01, "fugitive_diameter_m": 1}
    site = fifth_state(plant, outlets=outlets | {"flare_temperature_k": 1000, "shroud_factors": False})
    flare = {"id": "F", "type": "flare", "location": plant.at(), "height": "9 m", "heat_release": "1 MW"}
    sources = [plant.stack(rain_cap=True), plant.fugitive(id="V"), flare, plant.shroud([9, 9, 9], 2, id="B")]
    facility = plant.load(sources, [plant.emission(source="B")], site)
    capped, vent = (stack_exit(source) for source in facility.sources[:2])
    assert (capped.outlet, capped.velocity, vent.diameter, vent.velocity) == ("open", 0.01, 1, 0.01)
    assert flare_exit(facility.sources[2]).temperature == 1000
    assert by_period(assess_facility(facility))["1-hr"].rates["B"].modeled_g_s == 1


def test_the_rules_significance_level_stands_in_place_of_epa_s(plant):
    emission = [plant.emission(pollutant="CO", rate="0.1 g/s")]
    assert assess_facility(plant.load(None, emission, fifth_state(plant))).verdict == "pass"
    strict = fifth_state(plant, significance={"CO": {"1-hr": 0.5}})
    assert "needs a background for its 1-hr" in assess_facility(plant.load(None, emission, strict)).gaps[0]


def test_fewer_years_than_the_rules_require_withhold_the_verdict(plant, replay):
    limits = {"derive": "none", "periods": ["24-hr"]}
    assert (
        assess_facility(load_facility(works(plant, site=fifth_state(plant, limits=limits))), **replay.options).verdict
        == "pass"
    )
    site = fifth_state(plant, limits=limits, weather={"required_years": 3})
    assessment = assess_facility(load_facility(works(plant, site=site)), **replay.options)
    assert (assessment.verdict, "the rules need 3" in assessment.gaps[0]) == ("incomplete", True)
    hourly = next(c for c in assessment.deciding if c.period == "15-min")
    assert hourly.requirement.scale == 2


@pytest.mark.parametrize("rules", ["texas", "federal"])
def test_a_package_under_other_rules_never_names_georgia(plant, command, tmp_path, rules):
    fifth_state(plant)
    flare = {"id": "F", "type": "flare", "location": plant.at(), "height": "9 m", "heat_release": "1 MW"}
    sources = [plant.stack(hours_per_day=8), plant.fugitive(id="V"), plant.area(id="A"), flare]
    emissions = [plant.emission(source=source["id"]) for source in sources]
    emissions += [plant.emission(pollutant=name) for name in ("Benzene", "SO2")]
    tables = {"limits": {"table": "ohio.csv"}, "meteorology": THREE_DAYS, "screen": {"downwash": False}}
    result = command("assess", plant.write(sources, emissions, {"rules": rules}, **tables), "-o", tmp_path / "out")
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert results["limit_list"] == {"name": "Levels of Ohio, 2 May 2025", "date": "2 May 2025", "file": "ohio.csv"}
    assert any(gap.startswith("Benzene has no limit. It is not on Levels of Ohio") for gap in results["gaps"])
    assert any("property-line standard for SO2" in gap for gap in results["gaps"]) == (rules == "texas")
    texts = [path.read_bytes() for path in (tmp_path / "out").rglob("*.*")]
    assert not any(b"Georgia" in text for text in (*texts, result.output.encode()))


def test_a_property_line_standard_is_for_the_site_alone(plant):
    so2 = {"name": "SO2", "limit_1hr": "20 ug/m3", "background": {"1-hr": "15 ug/m3", "annual": "1 ug/m3"}}
    assessment = assess_facility(
        plant.load(None, [plant.emission(pollutant="SO2")], {"rules": "texas"}, pollutant=[so2])
    )
    (line,) = (c for c in assessment.deciding if c.requirement.kind == "aac")
    assert (line.concentration, line.outcome) == (pytest.approx(assessment.sources[0].unit_peak), "fail")


def test_one_hour_limits_of_an_additive_group_are_summed_apart_from_the_year_s(plant):
    pollutants = [{"name": name, "limit_1hr": "900 ug/m3", "limit_annual": "90 ug/m3"} for name in "XY"]
    emissions, group = [plant.emission(pollutant=name) for name in "XY"], [{"name": "G", "pollutants": ["X", "Y"]}]
    assessment = assess_facility(plant.load(None, emissions, {"rules": "texas"}, pollutant=pollutants, additive=group))
    peak = assessment.sources[0].unit_peak
    totals = {added.term: added.total for added in assessment.additive_sums}
    assert totals == pytest.approx({"1-hr": 2 * peak / 900, "long-term": 2 * peak * 0.08 / 90})


def test_two_names_for_one_row_of_the_list_are_summed(plant):
    (plant.path.parent / "own.csv").write_text("Substance,Synonyms,1-hr (ug/m3)\nThinner A,Blend 7,50\n", "utf-8")
    emissions = [plant.emission(pollutant=name) for name in ("Thinner A", "Blend 7")]
    assessment = assess_facility(plant.load(None, emissions, {"rules": "texas"}, limits={"table": "own.csv"}))
    assert assessment.additive_sums[0].total == pytest.approx(2 * assessment.sources[0].unit_peak / 50)


def test_read_and_aac_take_the_same_rules_and_list(plant, command, fixtures):
    fifth_state(plant)
    rules = ("--rules", plant.path.parent / "ohio.toml", "--json")
    (substance,) = json.loads(command("aac", "toluene", *rules).stdout)
    assert {limit["period"]: limit["limit_ug_m3"] for limit in substance["limits"]} == {"1-hr": 900, "24-hr": 300}
    (read,) = json.loads(command("read", fixtures / "screen3" / "boiler.out", "--pollutant", "toluene", *rules).stdout)
    rows = {row["period"]: row["concentration_ug_m3"] for row in read["comparisons"]}
    assert rows["24-hr"] == pytest.approx(0.6 * rows["1-hr"])
    for name in ("benzene", "Thinner"):
        assert command("aac", name, *rules).exit_code == 1
        assert command("read", fixtures / "screen3" / "boiler.out", "--pollutant", name, *rules).exit_code == 1


def test_what_a_list_lacks_is_derived_only_under_rules_that_were_named(plant, command):
    fifth_state(plant)
    asked = ("aac", "benzene", "--limits", plant.path.parent / "ohio.csv")
    assert (command(*asked).exit_code, command(*asked, "--rules", "georgia").exit_code) == (1, 0)
    facility = plant.load(None, [plant.emission(pollutant="Benzene")], limits={"table": "ohio.csv"})
    assert any(warning.startswith("Not on the list of limits") for warning in assess_facility(facility).warnings)


def test_audit_takes_the_reviewer_s_rules_and_list(command, fixtures, tmp_path):
    folder = fixtures / "audit"
    usual = ("audit", folder / "submittal", "--facility", folder / "application.toml", "--json")
    name = json.loads(command(*usual).stdout)["comparisons"][0]["pollutant"]
    (tmp_path / "own.csv").write_text(f"Substance,1-hr (ug/m3)\n{name},0.001\n", encoding="utf-8")
    result = command(*usual, "--rules", "texas", "--limits", tmp_path / "own.csv", "-o", tmp_path / "out")
    rows = [row for row in json.loads(result.stdout)["comparisons"] if row["pollutant"] == name]
    assert (0.001, False) in [(row["limit_ug_m3"], row["passes"]) for row in rows]
    assert "Georgia" not in (tmp_path / "out" / "review.html").read_text(encoding="utf-8")


def test_the_hours_above_a_level_are_those_of_the_hourly_values():
    hours = read_surface(THREE_DAYS["surface"]).hours
    values = np.random.default_rng(1).random((len(hours), 3)) * hours.valid[:, None]
    counts = [Average("1-hr", above=level) for level in (0.25, 0.9)]
    averager = Averager(hours, 3, counts)
    for chunk in np.array_split(values, 5):
        averager.add(chunk)
    for count in counts:
        assert averager.result(count).values.tolist() == (values > count.above).sum(axis=0).tolist()


def test_the_review_by_land_hours_and_unit_rates(plant, replay, monkeypatch):
    """Y comes from the stack alone at 3e-9 g/s, so its values are the stack's own."""
    monkeypatch.setattr(tier, "confirm", lambda *_: Confirmation({}, None, ()))  # no such run is recorded
    monkeypatch.setattr(ladder, "_remedies", lambda *_: ())

    def assessed(limit, **receptors):
        pollutants = [{"name": "X", "limit_1hr": "9e5 ug/m3"}, {"name": "Y", "limit_1hr": f"{limit} ug/m3"}]
        receptors = {"points": "points.csv", **receptors}
        path = works(plant, site={"rules": "texas"}, pollutant=pollutants, receptors=receptors)
        assessment = assess_facility(load_facility(path), **replay.options)
        return assessment, assessment.level_review.levels[1]

    assessment, level = assessed(1)
    top = level.off_property
    assert (level.non_industrial, set(top.hours_above.values())) == (top, {0})
    (stack,) = (m for m in assessment.level_review.multipliers if m.source == "S1")
    assert stack.ug_m3_per_lb_hr == pytest.approx(top.concentration_ug_m3 / 3e-9 * 453.59237 / 3600, rel=1e-4)

    east, north = top.x - plant.X, top.y - plant.Y
    assessment, level = assessed(
        top.concentration_ug_m3 / 3, industrial=[plant.box(east - 9, north - 9, east + 9, north + 9)]
    )
    hours = level.off_property.hours_above
    assert hours["1"] >= hours["2"] > hours["4"] == hours["10"] == 0
    values = next(values for limit, values in assessment.refinement.values.items() if limit.pollutant.name == "Y")
    assert level.non_industrial.concentration_ug_m3 == sorted(values)[-2]
    assert (assessment.verdict, "Hours above the 1-hour ESL" in repr(assessment_document(assessment))) == ("fail", True)
