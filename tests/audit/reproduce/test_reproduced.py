"""The sample's results, computed again. Its listing is AERMOD's, with 1,555.8 µg/m³ as the highest hour."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from modelprep import InputError, audit_submittal, write_letter, write_review
from modelprep.audit.settings import Settings
from tests.audit.checks.planting import DRYER, results, scaled
from tests.audit.sample import DECK, GRID, LISTING, Sample

HOUR = 1555.81524
QUARTER = 1.32 * HOUR  # Georgia's factor for 15 minutes


def limited(sample, quarter):
    return sample.application(r"\Z", f'\n[[pollutant]]\nname = "toluene"\nlimit_15min = "{quarter} ug/m3"\n')


def reviewed(sample, **programs):
    return audit_submittal(sample.folder, facility=sample.facility, settings=Settings(sample.thresholds), **programs)


def only(review, check):
    (finding,) = (finding for finding in review.findings if finding.check == check)
    return finding


def outcomes(review):
    return {one.by: one.outcome for one in review.reproductions}


def as_version(sample, version):
    return sample.edit(LISTING, "VERSION 24142", f"VERSION {version}").edit("hour.plt", r"\( ?24142\)", f"({version})")


def test_a_sound_run_is_reproduced_and_accepted(tmp_path):
    review = reviewed(Sample(tmp_path))
    assert outcomes(review) == {"hourly model": "agrees", "AERMOD": "not reproduced", "BPIPPRM": "not reproduced"}
    assert {"results.band"} <= set(review.passed)
    assert (review.decision.outcome, review.count("warning"), review.count("error")) == ("accept", 0, 0)


@pytest.fixture(scope="module")
def lowered(tmp_path_factory):
    """Every value is scaled by 0.7, to come under a limit. The deck and its receptors are left out."""
    sample = limited(scaled(Sample(tmp_path_factory.mktemp("lowered")), 0.7), 1800)
    return reviewed(sample.remove(DECK, GRID))


def test_scaled_results_are_found_from_the_echo(lowered):
    finding = lowered.findings[0]
    assert (finding.check, finding.severity, finding.file) == ("results.band", "warning", LISTING)
    consequence = finding.consequence
    assert (consequence.reported_ug_m3, consequence.limit_ug_m3) == (pytest.approx(0.7 * QUARTER), 1800)
    assert consequence.corrected_ug_m3 == pytest.approx(QUARTER, rel=0.01)
    assert (lowered.decision.outcome, outcomes(lowered)["hourly model"]) == ("ask", "differs")
    assert not any(row.passes for row in lowered.comparisons)


def words_in(path):
    with zipfile.ZipFile(path) as file:
        return re.sub("<[^>]+>", "", file.read("word/document.xml").decode().replace("</w:p>", "\n"))


def test_every_form_of_the_review_opens_with_the_decision(lowered, tmp_path):
    page = write_review(lowered, tmp_path).read_text(encoding="utf-8")
    for text in (page, words_in(tmp_path / "review.docx")):
        places = [text.index(words) for words in (lowered.decision.summary, "Not reproduced", "in order of effect")]
        assert places == sorted(places)
    assert list(lowered.to_json())[:2] == ["format", "decision"]
    letter = words_in(tmp_path / "letter.docx")
    assert f"1. {LISTING}, line {lowered.findings[0].line}\n{lowered.findings[0].message}\nRequest: Explain" in letter


def test_a_letter_has_the_chosen_findings_and_notes(lowered, tmp_path):
    letter = words_in(write_letter(lowered, tmp_path / "a.docx", findings=[2], notes={2: "As we said <by phone>."}))
    assert f"1. {lowered.findings[1].place}\n" in letter
    assert "As we said &lt;by phone&gt;." in letter
    assert "hourly model" not in letter
    with pytest.raises(InputError, match="no finding 0"):
        write_letter(lowered, tmp_path / "b.docx", findings=[0])
    with pytest.raises(InputError, match="replace this input"):
        write_letter(lowered, lowered.path / LISTING)


def test_a_higher_result_is_a_note(tmp_path):
    review = reviewed(scaled(Sample(tmp_path), 1.3))
    assert (only(review, "results.band").severity, review.decision.outcome) == ("note", "accept")


def test_a_small_difference_counts_if_it_decides(tmp_path):
    review = reviewed(limited(scaled(Sample(tmp_path), 0.96), round(0.98 * QUARTER)))
    assert "decides whether a limit is met" in only(review, "results.band").message
    assert review.withheld


def test_a_small_difference_counts_if_it_decides_at_the_permitted_rates(tmp_path):
    sample = limited(scaled(Sample(tmp_path), 0.96), round(1.96 * QUARTER))
    sample.application(
        r'^rate = "([\d.]+) lb/hr"', lambda rate: f'{rate[0]}\npermitted_rate = "{2 * float(rate[1])} lb/hr"'
    )
    assert only(reviewed(sample), "results.band").consequence.changes_verdict


def test_another_version_is_not_called_false(tmp_path):
    review = reviewed(as_version(scaled(Sample(tmp_path), 0.85), 26135))
    assert (only(review, "results.band").severity, review.withheld) == ("note", ())


def test_a_finding_gives_its_effect(tmp_path):
    """The results are in proportion to the rates, so that three times each rate gives three times the result."""
    sample = limited(Sample(tmp_path), 5000).application(r"\Z", 'limit_annual = "5000 ug/m3"\n')
    sample.application(r'(?<=rate = ")[\d.]+', lambda rate: f"{3 * float(rate[0])}")
    review = reviewed(sample)
    finding = next(finding for finding in review.findings if finding.check == "application.rate")
    assert finding.consequence.reported_ug_m3 == pytest.approx(QUARTER, rel=0.01)
    assert finding.consequence.corrected_ug_m3 == pytest.approx(3 * QUARTER, rel=0.01)
    assert finding.message.endswith(", against 5,000.")
    assert (review.findings[0].check, review.decision.outcome) == ("results.limits", "reject")


def test_a_difference_that_lowers_nothing_is_a_note(tmp_path):
    """The dryer is taller than modeled, if slower. Only the computed effect shows which way that goes."""
    sample = Sample(tmp_path).application('height = "40 ft"', 'height = "95 ft"')
    sample.application('temperature = "250 degF"', 'temperature = "235 degF"')
    assert DRYER in sample.text(DECK)
    review = reviewed(sample)
    assert (only(review, "application.parameters").severity, review.withheld) == ("note", ())


def test_a_peak_between_the_receptors_withholds_the_verdict(tmp_path):
    review = reviewed(limited(Sample(tmp_path), round(1.02 * QUARTER)))
    finding = only(review, "receptors.peak")
    assert (finding.severity, review.withheld != ()) == ("warning", True)
    assert finding.consequence.changes_verdict
    assert max(abs(finding.x - 281200), abs(finding.y - 3636200)) == pytest.approx(100)  # on the fence


def test_what_the_model_lacks_is_not_reproduced(tmp_path):
    sample = Sample(tmp_path)
    for name in (DECK, LISTING):
        sample.edit(name, "MODELOPT DFAULT CONC", "MODELOPT DFAULT CONC FASTAREA")
    review = reviewed(sample)
    assert "results.band" not in review.passed
    assert "does not model MODELOPT FASTAREA" in " ".join(review.decision.not_reproduced)
    assert review.decision.reproduced == ()


def clipped(sample):
    return results(sample, r"(?<= )1[0-5]\d\d\.\d{5}(?=[ cmb]|$)", "1000.00000")


def swapped(sample):
    return sample.edit(LISTING, "  70.03167", "9970.03167")


@pytest.mark.parametrize(
    ("change", "words"),
    [(lambda s: scaled(s, 0.005), "far below"), (clipped, "clipped"), (swapped, "so one was altered")],
)
def test_without_weather_gross_errors_are_found(tmp_path, change, words):
    review = reviewed(change(Sample(tmp_path)).remove("year.sfc", "year.pfl"))
    assert words in " ".join(one.message for finding in review.findings for one in (finding, *finding.related))


def test_without_weather_nothing_passes_and_numba_is_not_loaded(fixtures):
    code = "import sys, modelprep; review = modelprep.audit_submittal(sys.argv[1])\n"
    code += "print('numba' in sys.modules, 'results.band' in review.passed, review.decision.reproduced)"
    done = subprocess.run([sys.executable, "-c", code, fixtures / "audit/submittal"], capture_output=True, check=True)
    assert done.stdout.split() == [b"False", b"False", b"()"]


def test_downwash_data_of_another_building_are_found_by_geometry(tmp_path):
    sample = Sample(tmp_path).alone().edit("bpip.inp", r"^281200\.0", "281230.0").remove("year.sfc")
    assert "do not fit the buildings of BPIP's input" in only(reviewed(sample), "buildings.rerun").message


def test_the_programs_confirm_a_sound_run(tmp_path, epa):
    review = reviewed(Sample(tmp_path), aermod=epa("AERMOD"), bpipprm=epa("BPIPPRM"))
    assert set(outcomes(review).values()) == {"agrees"}
    assert {"results.rerun", "buildings.rerun"} <= set(review.passed)


@pytest.mark.parametrize(
    ("version", "limit", "severity"), [(24142, 9000, "error"), (26135, 9000, "note"), (26135, 2030, "warning")]
)
def test_aermod_notices_two_percent(tmp_path, epa, version, limit, severity):
    sample = as_version(limited(scaled(Sample(tmp_path), 0.98), limit), version)
    finding = only(reviewed(sample, aermod=epa("AERMOD")), "results.rerun")
    assert (finding.severity, bool(finding.cause)) == (severity, severity == "error")
    assert finding.consequence.corrected_ug_m3 == pytest.approx(QUARTER, rel=1e-4)


def test_bpipprm_takes_the_applications_buildings_if_there_is_no_input(tmp_path, epa):
    sample = Sample(tmp_path).remove("bpip.inp", "bpip.out", "year.sfc")
    assert outcomes(reviewed(sample, bpipprm=epa("BPIPPRM")))["BPIPPRM"] == "agrees"
    sample.edit(DECK, r"(?<=BUILDHGT DRYER)(.*)", lambda line: line[1].replace("9.14", "4.14"))
    assert outcomes(reviewed(sample, bpipprm=epa("BPIPPRM")))["BPIPPRM"] == "differs"


@pytest.mark.parametrize("name", ["every", "days", "stack"])
def test_aermod_runs_every_kind_of_deck_again_from_its_echo(tmp_path, epa, fixtures, shared, name):
    for path in (fixtures / "listings" / f"{name}.out", *shared.glob("met/AERMET2.*")):
        shutil.copy(path, tmp_path)
    review = audit_submittal(tmp_path, aermod=epa("AERMOD"))
    assert outcomes(review)["AERMOD"] == "agrees", review.reproductions
    assert outcomes(review)["hourly model"] != "differs", review.reproductions


def test_aermod_reruns_ozone_chemistry_with_its_hourly_files(tmp_path, epa, shared):
    for path in shared.glob("met/AERMET2.*"):
        shutil.copy(path, tmp_path)
    hours = [f"88 3 {day} {hour}" for day in range(1, 5) for hour in range(1, 25)]
    for name, line in {"my o3": "{} 40", "air": "{} 9", "rates": "SO HOUREMIS {} S 30 400 9"}.items():
        (tmp_path / f"{name}.dat").write_text("".join(line.format(hour) + "\n" for hour in hours), encoding="ascii")
    pathways = {
        "CO": 'TITLEONE A; MODELOPT CONC OLM; AVERTIME 1 24; POLLUTID NO2; OZONEFIL "my o3.dat" PPB; NO2STACK 0.5;'
        " RUNORNOT RUN",
        "SO": "LOCATION S POINT 0 0 0; SRCPARAM S 1 15 400 9 1; HOUREMIS rates.dat S; BACKGRND HOURLY air.dat;"
        " SRCGROUP ALL BACKGROUND",
        "RE": "DISCCART 200 -200 0 0; DISCCART -200 200 0 0",
        "ME": "SURFFILE AERMET2.SFC; PROFFILE AERMET2.PFL; SURFDATA 14735 1988; UAIRDATA 14735 1988; PROFBASE 0",
        "OU": "RECTABLE ALLAVE FIRST",
    }
    deck = (
        f"{key} STARTING\n   " + lines.replace("; ", "\n   ") + f"\n{key} FINISHED\n" for key, lines in pathways.items()
    )
    (tmp_path / "no2.inp").write_text("".join(deck), encoding="ascii")
    subprocess.run([epa("AERMOD"), "no2.inp", "no2.out"], cwd=tmp_path, capture_output=True, check=True)
    review = audit_submittal(tmp_path, aermod=epa("AERMOD"))
    assert outcomes(review) == {"hourly model": "not reproduced", "AERMOD": "agrees"}, review.reproductions
