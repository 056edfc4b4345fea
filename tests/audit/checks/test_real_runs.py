"""Faults that show in the output, made by running AERMOD; and the reference submittal and the field files."""

import shutil

import pytest

from modelprep.audit.review import audit_submittal
from postproc.support.errors import InputError
from tests.audit.checks.faults import FAULTS
from tests.audit.checks.near_misses import NEAR_MISSES
from tests.audit.checks.planting import added, dryer
from tests.audit.sample import DECK, GRID, Sample


def without_area(sample):
    """The area takes nine tenths of the model's time."""
    sample.application(r'\[\[emission\]\]\nsource = "SLIP"\n.*\n.*\n', "")
    return sample.deck(r"^.* SLIP .*\n", "")


RERUN = [
    *("no default", "alpha", "unit factor", "feet", "lb/hr", "no limit", "urban", "shifted grid", "ground at zero"),
    *("no downwash", "no July", "missing hours", "calms", "other station", "second high", "poles"),
]
IN_THE_OUTPUT = {
    "fatal": (lambda s: dryer("394.26", "121")(s.alone()), {"run.finished", "sources.cold"}),
    "half a year": (FAULTS["half a year"][0], {"run.finished", "weather.days"}),
    "not run": (lambda s: s.deck("RUNORNOT RUN", "RUNORNOT NOT"), {"run.finished"}),
    "rounded away": (lambda s: s.alone().deck(r"(SRCPARAM \w+ \S+)", r"\1E-10"), {"results.precision"}),
    "overflow": (lambda s: dryer("1.26", "1.26E6")(s.alone()), {"results.precision"}),
    "no group": (lambda s: s.deck("SRCGROUP ALL", "SRCGROUP MAIN DRYER DOOR").deck("1 ALL", "1 MAIN"), {"run.groups"}),
    "empty group": (added("SRCGROUP NEW X1-X9"), {"run.messages"}),
    "on the property": (
        lambda s: s.edit(GRID, r"\Z", "   DISCCART 281150 3636160 120 120\n"),
        {"receptors.on_property"},
    ),
    "fence only": (
        lambda s: s.alone().receptors(lambda x, y: (x, y) if max(abs(x), abs(y)) == 100 else None),
        {"receptors.edge"},
    ),
    "coarse grid": (
        lambda s: s.alone().lay((x, y) for x in range(-625, 626, 250) for y in range(-625, 626, 250)),
        {"receptors.spacing"},
    ),
}


@pytest.fixture
def sample(tmp_path):
    return without_area(Sample(tmp_path))


@pytest.mark.parametrize("name", RERUN)
def test_a_slip_that_was_run_is_still_one_finding(name, sample, epa):
    plant, check, severity, _, _ = FAULTS[name]
    plant(sample)
    findings = sample.run(epa("AERMOD")).raised()
    assert [(one.check, one.severity) for one in findings] == [(check, severity)], [one.message for one in findings]


@pytest.mark.parametrize("name", IN_THE_OUTPUT)
def test_a_fault_in_the_output(name, sample, epa):
    plant, checks = IN_THE_OUTPUT[name]
    plant(sample)
    findings = sample.run(epa("AERMOD")).raised()
    assert sorted(one.check for one in findings) == sorted(checks), [one.message for one in findings]


@pytest.mark.parametrize("name", ["local origin", "capped", "limited hours", "hills", "leap year", "every day"])
def test_sound_work_that_was_run(name, sample, epa):
    NEAR_MISSES[name][0](sample)
    review = sample.run(epa("AERMOD")).review()
    assert [one.message for one in sample.raised(review)] == []
    assert [one.passes for one in review.comparisons] == [True, True]


def test_what_the_echo_hides(sample, epa):
    sample.edit(DECK, "^SO STARTING", "NO ECHO\nSO STARTING").run(epa("AERMOD"))
    assert sample.raised() == []
    (finding,) = sample.alone().edit(DECK, "DRYER 1.26", "DRYER 2.26").raised()
    assert (finding.check, finding.found, finding.expected) == ("run.echo", "2.26", "1.26")


def test_the_reference_submittal(shared, tmp_path):
    source = shared / "reference" / "submittal"
    for path in (*(source / "files").iterdir(), *(shared / "met").glob("atlanta17.*")):
        shutil.copyfile(path, tmp_path / path.name)
    for facility in (None, source / "application.toml"):
        review = audit_submittal(tmp_path, facility=facility)
        assert [one.check for one in review.findings if one.severity != "note"] == ["weather.years"]
    assert {"run.echo", "run.plots", "buildings.bpip", "application.rate", "results.limits"} <= set(review.passed)
    # The listing's own summary gives 69.61528 and 1834.15391, both on the fence.
    assert [one.concentration_ug_m3 for one in review.comparisons] == pytest.approx([69.61528, 1834.15391 * 1.32])


def test_the_field_files(shared):
    """Each error was read: failed runs, other options, short weather, PVMRM with no ozone, an edited deck."""
    fair = {"run.finished", "run.options", "run.files", "weather.days", "weather.years", "weather.whole_years"}
    fair.add("application.no2")
    runs = 0
    for folder in (path for path in (shared / "field-files").iterdir() if path.is_dir()):
        try:
            review = audit_submittal(folder)
        except InputError as error:
            assert "no model run" in str(error)
            continue
        runs += len(review.context.submittal.runs)
        errors = {one.check for one in review.findings if one.severity == "error"}
        assert errors - fair == ({"run.echo"} if "HEM5" in folder.name else set()), folder.name
    assert runs == 30
