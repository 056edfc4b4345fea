"""The benchmark of verdicts: its draw, its independence of the product, and its counts."""

import subprocess
import sys

import pytest

from benchmarks.verdicts import tally
from benchmarks.verdicts.case import prepare
from benchmarks.verdicts.draw import FAULTS, draw_plant
from benchmarks.verdicts.facility_file import FacilityFile
from benchmarks.verdicts.keys import key_counts, missed_keys
from benchmarks.verdicts.product import assess
from tests.conftest import epa, shared  # noqa: F401  (fixtures)


def test_the_draw_uses_its_keys_and_every_fault():
    plants = [draw_plant(seed) for seed in range(200)]
    documents = [FacilityFile(plant).tables for plant in plants]
    assert missed_keys(key_counts(documents)) == []
    assert {plant.fault for plant in plants} == {"", *FAULTS}
    assert "Metal.fraction" in missed_keys(key_counts(documents[:10]))  # a key that no file states is noticed


def test_the_truth_imports_nothing_of_the_product():
    code = "import sys, benchmarks.verdicts.case; sys.exit('modelprep' in sys.modules or 'postproc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def pair(ratio, verdict, fault=""):
    return {"ratio": ratio, "fault": fault}, {"verdict": verdict}


@pytest.mark.parametrize(
    ("case", "finding"),
    [
        (pair(1.03, "pass"), tally.WRONG),
        (pair(1.03, "pass", "stale bpip_output"), tally.WRONG),
        (pair(1.01, "pass"), tally.NEARLY),
        (pair(0.99, "pass"), ""),
        (pair(0.99, "fail"), tally.FAILED),
        (pair(0.99, "incomplete"), tally.WITHHELD),
        (pair(0.99, "refused"), tally.WITHHELD),
        (pair(0.99, "incomplete", "stale bpip_output"), ""),
        (pair(1.01, "incomplete"), ""),
    ],
)
def test_each_answer_is_counted_as_what_it_is(case, finding):
    assert tally.finding(*case) == finding


def test_it_allows_no_wrong_pass_and_one_withheld_in_twenty():
    passes, withheld = [pair(0.9, "pass")] * 19, pair(0.9, "incomplete")
    assert tally.holds([*passes, withheld, pair(1.01, "pass")])
    assert not tally.holds([*passes[1:], withheld])
    assert not tally.holds([*passes, pair(1.03, "pass")])


def test_one_facility_meets_its_target_and_the_product_agrees(epa, shared, tmp_path, monkeypatch, pytestconfig):  # noqa: F811
    """The expected value is AERMOD's, on the benchmark's deck. The product has fewer receptors."""
    for name in ("AERMOD", "BPIPPRM", "AERMAP"):
        monkeypatch.setenv(f"MODELPREP_{name}", str(epa(name)))
    truth = prepare(13, shared / "met", tmp_path)
    assert truth["ratio"] == pytest.approx(draw_plant(13).target)
    assert prepare(13, tmp_path / "no weather", tmp_path) == truth  # from the kept file
    assert assess(pytestconfig.rootpath, tmp_path, truth)["ratio"] == pytest.approx(truth["ratio"], rel=0.05)
