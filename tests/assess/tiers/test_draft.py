"""``--draft``. Expected values are those of the full run, by AERMOD played back or by a stand-in for it."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest

from modelprep import assess_facility, load_facility
from modelprep.assess.tiers.hourly.draft import Drafter
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.methods.requirements import find_requirements
from modelprep.run.dated_values import DatedValues
from modelprep.run.estimator import Estimator
from tests.support.refined import THREE_DAYS, works


def test_a_draft_gives_the_full_runs_values_from_fewer_receptors_and_says_what_it_is(plant, replay, command, tmp_path):
    path, out = works(plant), tmp_path / "out"
    ran = command("assess", path, "-o", out, "--aermod", replay.program, "--draft", "--scratch", tmp_path / "own")
    assert 0 < sum(receptors for _, receptors in replay.hourly_runs()) < 9
    found, full = (
        json.loads((out / "results.json").read_text(encoding="utf-8")),
        assess_facility(load_facility(path), **replay.options),
    )
    assert [row["concentration_ug_m3"] for row in found["comparisons"]] == [c.concentration for c in full.comparisons]
    assert (ran.exit_code, found["draft"], found["hourly_model"]["draft"]["receptors"]) == (0, True, 9)
    assert ran.stdout.startswith("DRAFT")
    assert "This is a draft" in found["summary"]
    assert "<footer>DRAFT" in (out / "report.html").read_text(encoding="utf-8")
    with zipfile.ZipFile(out / "report.docx") as word:
        assert b"DRAFT" in word.read("word/footer1.xml")
    workbook = openpyxl.load_workbook(out / "tables.xlsx", read_only=True)
    assert all(workbook[name]["A2"].value.startswith("DRAFT") for name in ("Summary", "Results", "Notes"))
    form = workbook.sheetnames[workbook.sheetnames.index("Form") :]
    assert len(form) > 2
    assert all(workbook[name]["A2"].value.startswith("DRAFT") for name in form)
    workbook.close()
    assert [source.id for source in load_facility(out / "tables.xlsx").sources] == ["S1", "Yard-2"]
    assert [deck.read_text("ascii")[:8] for deck in out.glob("aermod/*.inp")] == ["** DRAFT"] * 2
    assert "DRAFT" not in full.files["aermod/X.inp"]


@pytest.mark.parametrize(("room", "verdict"), [(1.05, "pass"), (1.01, "incomplete"), (0.8, "fail")])
def test_a_draft_passes_only_with_room_to_spare(plant, replay, room, verdict):
    highest = assess_facility(load_facility(works(plant)), **replay.options).deciding[0].concentration
    draft = assess_facility(load_facility(works(plant, limit=room * highest)), **replay.options, draft=True)
    assert draft.verdict == verdict
    assert [fact.name for fact in draft.ledger if fact.withholds] == ["--draft"] * (verdict == "incomplete")
    if verdict == "fail":  # both sources emit 1.2 g/s, which is 9.524 lb/hr, and the remedy keeps 3% in hand
        assert {remedy.tier for remedy in draft.remedies} == {"hourly"}
        assert draft.remedies[0].value == pytest.approx(9.524 * room / 1.03, rel=0.005)


class Tilted:
    """Stands in for AERMOD: the hourly model's values times a factor that depends on the easting."""

    def __init__(self, setup, factor):
        self._model, self._factor, self.receptors_run = Estimator(setup.weather, exact_peaks=True), factor, 0

    def statistics(self, setup, decks, receptors):
        self.receptors_run += len(receptors)
        return [
            {average: DatedValues(s.values * self._factor(receptors.x), s.dates) for average, s in of_deck.items()}
            for of_deck in self._model.statistics(setup, decks, receptors)
        ]


def test_the_set_widens_where_the_models_disagree(plant):
    layout = {"fence_spacing": "50 m", "grids": [{"spacing": "100 m", "extent": "500 m"}], "refine": False}
    facility = plant.load(emission=[plant.emission(rate="0.001 g/s")], meteorology=THREE_DAYS, receptors=layout)
    setup = prepare(facility)
    decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)
    counts = []
    for factor in (np.ones_like, lambda x: 1.3 + 0.3 * np.sin(x / 37), lambda x: 0.7 + 0.2 * np.sin(x / 37)):
        aermod = Tilted(setup, factor)
        field = Drafter(Estimator(setup.weather, exact_peaks=True)).search(aermod, setup, decks)
        counts.append(aermod.receptors_run)
        for deck, everywhere in zip(decks, aermod.statistics(setup, decks, field.setup.receptors), strict=True):
            for target in deck.targets:
                assert field.highest(target) == pytest.approx(everywhere[target.average].values.max(), rel=0.005)
    assert counts[0] < min(counts[1:])
    assert max(counts) < len(setup.receptors) / 2


def test_what_the_model_cannot_take_is_run_in_full(plant, epa, tmp_path):
    layout = {"fence_spacing": "200 m", "grids": [{"spacing": "400 m", "extent": "400 m"}], "refine": False}
    aermod = {"no2": "olm", "ozone": "40 ppb", "in_stack_ratio": 0.2, "partial_year": True}
    emissions = [plant.emission(), plant.emission(pollutant="NO2", rate="0.01 g/s")]
    facility = plant.load(emission=emissions, meteorology=THREE_DAYS, receptors=layout, aermod=aermod)
    full, draft = (assess_facility(facility, aermod=epa("AERMOD"), scratch=tmp_path, draft=d) for d in (False, True))
    assert [c.concentration for c in draft.deciding] == [c.concentration for c in full.deciding]
    assert draft.draft.run_in_full == {"NO2": ("NO2 by OLM",)}
    assert any("NO2 was run at every receptor" in warning for warning in draft.warnings)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--aermod", "x", "--final"], "--draft and --final contradict"),
        (["--results", "."], "--draft and --results contradict"),
        ([], "--draft needs AERMOD"),
        (["--aermod", "x"], "needs weather"),
    ],
)
def test_flags_that_cannot_make_a_draft(plant, command, tmp_path, flags, message):
    ran = command("assess", plant.write(), "-o", tmp_path / "out", "--draft", *flags)
    assert (ran.exit_code, message in ran.stderr) == (2, True)
