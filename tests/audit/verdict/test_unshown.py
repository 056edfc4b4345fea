"""What a submittal does not show is no pass, and what is sound is no fault."""

import gc
import json

import pytest

from modelprep import assess_facility, audit_submittal, diff_submittals, load_facility, write_submittal
from modelprep.audit.application.slips import likely_slip
from modelprep.audit.verdict.judging import judge_submittal
from tests.audit.sample import APPLICATION, DECK, GRID, LISTING, Sample
from tests.postproc.readers.test_screen3 import pdf


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def review_of(sample):
    return audit_submittal(sample.folder, facility=sample.facility)


def test_a_withheld_verdict_sets_the_status(command, sample):
    sample.unrun()
    result = command("audit", sample.folder, "--facility", sample.facility, "-o", sample.root / "review")
    assert result.exit_code == 1
    assert "0 errors" in result.stdout
    assert "The verdict is withheld for" in result.stdout
    assert "The verdict is withheld for" in (sample.root / "review" / "review.html").read_text("utf-8")
    assert command("audit", sample.folder).exit_code == 0  # without an application, no verdict is asked for


def test_a_pollutant_without_a_limit_is_withheld_until_accepted(command, sample):
    more = '\n[[emission]]\nsource = "DRYER"\npollutant = "Blend 9"\nrate = "1 lb/hr"\n'
    sample.write(APPLICATION, sample.text(APPLICATION) + more)
    call = "audit", sample.folder, "--facility", sample.facility, "--json"
    result = command(*call)
    assert (result.exit_code, json.loads(result.stdout)["withheld"]) == (1, ["Blend 9 (no limit is known)"])
    sample.write("../review.toml", '[[accept]]\ncheck = "results.limits"\nreason = "Exempt."\n')
    assert command(*call, "--settings", sample.root / "review.toml").exit_code == 0


def cut(sample):
    text = sample.text(LISTING)
    sample.write(LISTING, text[: text.rindex("THE SUMMARY OF")])


LOSSES = {
    "a cut listing": (cut, "results.precision receptors.edge receptors.spacing run.echo run.plots"),
    "a source's line": (
        lambda sample: sample.deck(r"(SRCPARAM +DRYER +\S+ +\d+)\.", r"\1,"),
        "application.parameters application.rate sources.stack sources.cold buildings.stacks",
    ),
    "a receptor's line": (
        lambda sample: sample.write(GRID, sample.text(GRID) + "   DISCCART 28l200 3636200 120 120\n").unrun(),
        "receptors.distance receptors.elevations receptors.flagpoles",
    ),
}


@pytest.mark.parametrize("name", LOSSES)
def test_a_check_of_what_was_lost_is_not_evaluated(sample, name):
    lose, checks = LOSSES[name]
    assert set(checks.split()) <= set(review_of(sample).passed)
    lose(sample)
    assert set(checks.split()) <= {entry.check for entry in review_of(sample).not_evaluated}


def test_a_listing_is_not_scaled_by_the_rates_of_another_deck(sample):
    sample.edit(DECK, r"(SRCPARAM +\S+ +)\S+", r"\g<1>1E-9")
    assert {comparison.passes for comparison in review_of(sample).comparisons} == {None}


def test_running_heads_and_page_numbers_are_no_part_of_the_deck(sample, tmp_path):
    lines = sample.text(LISTING).replace("\f", "").splitlines()
    pages = [["Permit 4411, rev. 2", *lines[n : n + 20], str(n // 20 + 1)] for n in range(0, len(lines), 20)]
    (tmp_path / "appendix.pdf").write_bytes(pdf([["Appendix C", "Model output"], *pages]))
    printed, plain = (audit_submittal(path) for path in (tmp_path / "appendix.pdf", sample.folder / LISTING))
    assert printed.passed == plain.passed
    assert not diff_submittals(sample.folder / LISTING, tmp_path / "appendix.pdf").changes


def test_the_folder_of_a_screening_assessment_has_no_error(fixtures, tmp_path):
    """Its AERMOD decks lack weather, and one pollutant's yearly rate at BOOTH is near the 1 g/s of the SCREEN3 deck."""
    facility = load_facility(fixtures / "example" / "facility.toml")
    write_submittal(assess_facility(facility), tmp_path)
    found = {(one.check, one.severity) for one in audit_submittal(tmp_path, facility=facility).findings}
    assert found == {("run.finished", "warning"), ("run.readable", "note")}


def test_kilograms_for_pounds():
    assert likely_slip("emission_rate", 1.512, 3.333) == "kilograms taken for pounds"  # 12 lb/hr, and 12 kg/hr


def test_the_old_pseudo_point_diameter_overstates(sample):
    """In SCREEN3 a 5 m release gives 35,640 µg/m³ at 1 m wide, and 5,517 at 0.001 m."""
    assert review_of(sample.deck("0.001 0.001", "0.001 1")).findings[0].effect == "overstates"


def test_the_verdict_is_a_function_of_the_faults(sample):
    context = review_of(sample).context
    (run,) = context.submittal.runs
    assert judge_submittal(context, {run: ["receptors.fence"]}).withheld == (
        ("toluene", "annual"),
        ("toluene", "15-min"),
    )
    assert [row.passes for row in judge_submittal(context, {run: []}).comparisons] == [True, True]


def test_a_review_leaves_the_garbage_collector_on(sample):
    states = set()
    audit_submittal(sample.folder, progress=lambda done, total: states.add(gc.isenabled()))
    assert states == {True}


def test_a_verdict_that_cannot_be_computed_is_withheld(sample, monkeypatch):
    monkeypatch.setattr("modelprep.audit.verdict.judging.refined_impact", lambda context, requirement: 1 / 0)
    assert review_of(sample).withheld == ("the application (its numbers are beyond what can be computed)",)
