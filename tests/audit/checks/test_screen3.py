"""SCREEN3 runs: faults planted in decks, and audited both as decks and with the listings of EPA's program."""

import json
import re

import pytest

from modelprep.audit.checks import CHECKS
from modelprep.audit.review import audit_submittal
from modelprep.run.programs.screen3.program import run_screen3
from postproc.readers.screen3 import parse_runs

# The plant's stack is 40 ft high, 2 ft wide, at 40 ft/s and 300 °F, and 200 m from the fence.
STACK = "S1|P|1|12.192|0.6096|12.192|422.04|293|0|R|N|N|N|1|Y|200 5000|N|N|N"
AREA = "S1|A|0.07176|3|4.572|3.048|0|R|Y|1|Y|200 5000|N|N"
BUILDING = {"height": "11 m", "length": "30 m", "width": "20 m"}
WAKE = STACK.replace("R|N|", "R|Y|11|20|30|")

FAULTS = {
    "one class": (STACK.replace("|1|Y", "|2|6|Y"), {}, "screen3.meteorology", "error", "class F", "STABILITY"),
    "anemometer": (STACK.replace("|P|", "|P 30|"), {}, "screen3.options", "warning", "30 m", "ANEMOMETER"),
    "one direction": (AREA.replace("R|Y", "R|N|90"), {"area": True}, "screen3.direction", "warning", "90°", "ANGLE"),
    "fence in feet": (STACK.replace("200 ", "656 "), {}, "screen3.fence", "error", "feet entered as metres", "656"),
    "short range": (STACK.replace("Y|200 5000|N", "N|Y|20|0"), {"near": 20}, "screen3.peak", "error", "beyond", "20"),
    "cavity": (
        WAKE.replace("200 ", "10 ").replace("12.192|4", "1|4").replace("|11|", "|12|"),
        {"near": 10, "building": BUILDING | {"height": "12 m"}, "velocity": "1 m/s"},
        "screen3.cavity",
        "warning",
        "cavity",
        "CAVITY",
    ),
    "feet": (STACK.replace("|1|12.192", "|1|40"), {}, "application.parameters", "error", "feet", "HEIGHT"),
    "lb/hr": (STACK.replace("|P|1|", "|P|7.937|"), {}, "application.rate", "error", "lb/hr", "RATE"),
    "urban": (
        STACK.replace("R|N|N|N|1|Y|200 5000|N|N", "U|N|N|N|1|Y|200 5000|N"),
        {},
        "application.land_use",
        "error",
        "rural",
        "URBAN",
    ),
    "cap": (STACK, {"rain_cap": True}, "application.outlet", "error", "rain cap", "VELOCITY"),
    "no building": (STACK, {"building": BUILDING}, "buildings.downwash", "error", "downwash", "BUILDING"),
    "low building": (
        WAKE.replace("|11|", "|8|"),
        {"building": BUILDING},
        "application.buildings",
        "error",
        "8 ×",
        "BUILDING",
    ),
    "flat": (STACK, {"terrain": [{"distance": "300 m", "height": "9 m"}]}, "application.terrain", "error", "9 m", ""),
    "flagpole": (STACK.replace("293|0", "293|2"), {}, "receptors.flagpoles", "warning", "2 m", "RECEPTOR"),
}
NEAR_MISSES = {
    "as it is": (STACK, {}, "screen3.recompute screen3.meteorology screen3.options run.echo"),
    "fence rounded": (STACK.replace("200 5000", "208 300"), {}, "screen3.fence screen3.peak"),
    "cavity on the property": (
        WAKE.replace("12.192|4", "1|4"),
        {"building": BUILDING, "velocity": "1 m/s"},
        "screen3.cavity",
    ),
    "area": (AREA, {"area": True}, "screen3.direction"),
}


@pytest.fixture(params=["deck", "SCREEN3"])
def review(request, plant, epa, tmp_path):
    program = epa("SCREEN3") if request.param == "SCREEN3" else None

    def run(answers, area=False, near=200, **keys):
        if not program and near == 10:
            pytest.skip("a cavity's result is read from the listing")
        deck = tmp_path / "runs" / "s1.dat"
        deck.parent.mkdir()
        deck.write_text(answers.replace("|", "\n") + "\n", encoding="ascii")
        if program:
            deck.with_suffix(".out").write_text(run_screen3(program, deck.read_text("ascii")), encoding="utf-8")
        source = plant.area() if area else plant.stack(**keys)
        return audit_submittal(
            deck.parent, facility=plant.write([source], site={"boundary": plant.box(-near, -200, 200, 200)})
        )

    return run


def raised(review):
    return [
        finding for finding in review.findings if finding.severity != "note" and "no listing" not in finding.message
    ]


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_gives_one_finding(review, name, tmp_path):
    answers, keys, check, severity, words, line = FAULTS[name]
    findings = raised(review(answers, **keys))
    assert [(one.check, one.severity) for one in findings] == [(check, severity)], [one.message for one in findings]
    assert words in findings[0].message
    if findings[0].file == "s1.out":
        assert line in (tmp_path / "runs" / "s1.out").read_text("utf-8").split("\n")[findings[0].line - 1]


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_passes(review, name):
    answers, keys, checks = NEAR_MISSES[name]
    found = review(answers, **keys)
    assert [one.message for one in raised(found)] == []
    assert set(checks.split()) <= set(found.passed) or not found.context.submittal.screen3[0].printed


def test_every_check_has_a_fault_and_a_near_miss():
    wanted = {name for name, check in CHECKS.items() if check.scope == "screen3"}
    assert wanted <= {fault[2] for fault in FAULTS.values()} | {"screen3.recompute"}  # which the tests below plant
    assert wanted <= {check for *_, checks in NEAR_MISSES.values() for check in checks.split()}


def altered(text, line, value, factor):
    lines = text.split("\n")
    words = (word for word in re.finditer(r" *\S+", lines[line - 1]) if re.fullmatch(r"[-+.\dE]+", word[0].strip()))
    word = next(word for word in words if float(word[0]) == value and word[0].strip() != lines[line - 1].split()[0])
    lines[line - 1] = (
        lines[line - 1][: word.start()] + f" {value * factor:#.4G}".rjust(len(word[0])) + lines[line - 1][word.end() :]
    )
    return "\n".join(lines)


def mismatches(path):
    return [finding for finding in audit_submittal(path).findings if finding.check == "screen3.recompute"]


def test_an_edited_value(fixtures, tmp_path):
    text = (fixtures / "screen3" / "boiler.out").read_text("utf-8")
    row = parse_runs(text)[0].rows[3]
    (tmp_path / "a.out").write_text(altered(text, row.line, row.concentration_ug_m3, 0.98), encoding="utf-8")
    (finding,) = mismatches(tmp_path / "a.out")
    assert (finding.line, finding.effect, finding.severity) == (row.line, "understates", "error")


@pytest.mark.parametrize(("name", "procedure"), [("volume", "simple_terrain"), ("hills-only", "complex_terrain")])
def test_an_edited_summary(fixtures, tmp_path, name, procedure):
    text = (fixtures / "screen3" / f"{name}.out").read_text("utf-8")
    row = parse_runs(text)[0].summary[procedure]
    (tmp_path / "a.out").write_text(altered(text, row.line, row.concentration_ug_m3, 1.02), encoding="utf-8")
    assert [(one.check, one.line) for one in raised(audit_submittal(tmp_path / "a.out"))] == [
        ("screen3.recompute", row.line)
    ]


def test_an_edited_rate_is_one_finding(fixtures, tmp_path):
    text = (fixtures / "screen3" / "boiler.out").read_text("utf-8")
    rate = parse_runs(text)[0].inputs["emission_rate_g_s"]
    (tmp_path / "a.out").write_text(altered(text, rate.line, rate.value, 2), encoding="utf-8")
    (finding,) = mismatches(tmp_path / "a.out")
    assert "0.5 times" in finding.cause


def test_a_failed_direction_search(fixtures, tmp_path):
    """A SCREEN3 that has lost its tables prints the values of one direction, and says that it searched."""
    text = (fixtures / "listings" / "screen3-area.out").read_text("utf-8")
    searched = re.sub(r"ANGLE RELATIVE.*", "MODEL ESTIMATES DIRECTION TO MAX CONCENTRATION", text)
    (tmp_path / "a.out").write_text(searched, encoding="utf-8")
    (finding,) = raised(audit_submittal(tmp_path / "a.out"))
    assert (finding.check, finding.severity, finding.effect) == ("screen3.direction", "error", "understates")
    assert "without its tables" in finding.cause


def test_a_cavity_that_governs(fixtures):
    (finding,) = raised(audit_submittal(fixtures / "listings" / "screen3-downwash.out"))
    assert (finding.check, finding.severity) == ("screen3.cavity", "warning")


def test_a_peak_that_was_missed_is_no_pass(plant, fixtures):
    """The listing starts far beyond the fence. What it prints is below the limit, and the true peak is above."""
    path = fixtures / "screen3" / "pseudo-point.out"
    (run,) = parse_runs(path.read_text("utf-8"))
    first, height = run.rows[0].distance_m, run.value("height_m")
    unit_peak = run.summary["simple_terrain"].concentration_ug_m3 / run.value("emission_rate_g_s")
    verdicts = []
    for fence in (first, 0.6 * first):
        limit = {"name": "Toluene", "limit_24hr": f"{0.4 * unit_peak * 1.01} ug/m3"}
        source = plant.fugitive(height=f"{height} m", location=None, fence_distance=f"{fence} m")
        review = audit_submittal(path, facility=plant.write([source], site={"boundary": None}, pollutant=[limit]))
        verdicts += [comparison.passes for comparison in review.comparisons if comparison.period == "24-hr"]
    assert verdicts == [True, None]


def test_the_references_recompute_and_an_altered_maximum_is_found(shared, tmp_path):
    """A sixth of the 300; `benchmarks.audit_screen3` takes them all."""
    for path in sorted((shared / "reference" / "screen3").glob("*.out"))[::6]:
        text = path.read_text("utf-8")
        (run,) = parse_runs(text)
        top = max(run.summary.values(), key=lambda row: row.concentration_ug_m3)
        factor = 0.97 if run.source_type == "area" else 0.98
        (tmp_path / "a.out").write_text(altered(text, top.line, top.concentration_ug_m3, factor), encoding="utf-8")
        assert [finding.line for finding in mismatches(tmp_path / "a.out")] == [top.line], path.name
        assert not mismatches(path), path.name


def test_the_reference_facility(shared):
    """Its limits were compared in expected.json, from the same listings, with no product code."""
    folder = shared / "reference" / "facility-screen"
    review = audit_submittal(folder / "screen3", facility=folder / "facility.toml")
    expected = json.loads((folder / "expected.json").read_text("utf-8"))["comparisons"]
    assert {finding.check for finding in review.findings} == {"results.limits"}
    assert {(c.pollutant, c.period): (c.concentration_ug_m3, c.passes) for c in review.comparisons} == {
        (c["pollutant"], c["period"]): (pytest.approx(c["concentration_ug_m3"], rel=0.002), c["passes"])
        for c in expected
    }


@pytest.mark.parametrize(
    ("name", "line", "factor"), [("area-19", 36, 0.97), ("options-22", 40, 0.97), ("options-30", 40, 0.98)]
)
def test_a_lowered_row_over_an_area_or_in_a_faint_tail(shared, tmp_path, name, line, factor):
    text = (shared / "reference" / "screen3" / f"{name}.out").read_text("utf-8")
    (row,) = (row for row in parse_runs(text)[0].rows if row.line == line)
    (tmp_path / "a.out").write_text(altered(text, line, row.concentration_ug_m3, factor), encoding="utf-8")
    assert [finding.line for finding in mismatches(tmp_path / "a.out")] == [line]


@pytest.mark.parametrize(
    "answers",
    [
        "1.34|782.2|655.3|1.5|R|Y|1|N|Y|105|0",
        "0|657.19|129.37|1.5|R|Y|1|N|Y|86|0",
        "0.11|574.32|270.25|0|R|N|7|1|N|Y|200|0",
    ],
)
def test_rough_integration_over_an_area_is_no_mismatch(epa, tmp_path, answers):
    deck = f"AREA|A|0.001|{answers}|N|".replace("|", "\n")
    (tmp_path / "a.out").write_text(run_screen3(epa("SCREEN3"), deck), encoding="utf-8")
    assert "screen3.recompute" in audit_submittal(tmp_path / "a.out").passed


@pytest.mark.parametrize(
    ("name", "cause"), [("far", "no value for the area beyond 50 km"), ("narrow", "under 3 m wide")]
)
def test_screen3_s_own_fault_is_named_as_the_cause(fixtures, name, cause):
    """Both listings are as EPA's program printed them."""
    found = audit_submittal(fixtures / "listings" / f"screen3-area-{name}.out").findings
    (finding,) = (one for one in found if one.check == "screen3.recompute")
    assert finding.severity != "error"
    assert cause in finding.message
