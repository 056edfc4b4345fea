"""One slip gives one finding, at its line; a near miss gives none."""

import pytest

from modelprep.audit.checks import CHECKS
from tests.audit.checks.faults import FAULTS
from tests.audit.checks.near_misses import NEAR_MISSES
from tests.audit.sample import Sample

# These need files of their own, and have their faults and near misses in the other tests of this folder.
TESTED_APART = {"weather.agency", "weather.place", "weather.untouched", "run.known_faults", "run.credits"}
TESTED_APART |= {
    "application.background",
    "application.no2",
    "application.nearby",
    *("results.band", "results.rerun", "receptors.peak", "buildings.rerun"),
    "run.package",
    *(name for name in CHECKS if name.startswith("report.")),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_gives_one_finding(name, tmp_path):
    plant, check, severity, words, line = FAULTS[name]
    sample = Sample(tmp_path)
    plant(sample)
    findings = sample.raised()
    assert [(one.check, one.severity) for one in findings] == [(check, severity)], [one.message for one in findings]
    assert words in findings[0].message
    assert line in sample.line(findings[0])


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_passes(name, tmp_path):
    change, checks = NEAR_MISSES[name]
    sample = Sample(tmp_path)
    change(sample)
    review = sample.review()
    assert [one.message for one in sample.raised(review)] == []
    assert set(checks.split()) <= set(review.passed)


def test_every_check_has_a_fault_and_a_near_miss():
    wanted = {name for name, check in CHECKS.items() if check.scope != "screen3"} - TESTED_APART
    assert {fault[1] for fault in FAULTS.values()} == wanted
    assert {check for _, checks in NEAR_MISSES.values() for check in checks.split()} == wanted
