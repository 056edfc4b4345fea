"""The hourly model against what AERMOD 24142 printed for the same decks."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from modelprep.run.hourly import answer, read_run
from postproc.readers.base import Maximum
from postproc.readers.deck import read_deck
from tests.support.hourly_decks import CASES, RECORDED, printed_by, write_deck

LOOSER = {"areas": 0.02, "half-life": 0.02, "hourly emissions": 0.02, "wakes": 0.03}  # both integrate, in other steps
PRINTED_STEP = 0.011  # µg/m³: five decimals of a milligram


@pytest.fixture(scope="module")
def recorded():
    return json.loads(RECORDED.read_text(encoding="ascii"))


def assert_agrees(path, printed, share):
    deck = read_deck(path).deck
    found = answer(deck, read_run(deck))
    ours = {(top.period, top.group, top.rank): asdict(top) for top in found.maxima}
    theirs = {tuple(row[:3]): asdict(Maximum(*row)) for row in printed["maxima"]}
    assert list(ours) == list(theirs)
    for key, expected in theirs.items():
        if share > 0.01:  # two hours may be nearer to each other than that
            expected["date"] = ours[key]["date"]
        for name, margin in (("x", 0.01), ("y", 0.01), ("concentration_ug_m3", PRINTED_STEP)):
            expected[name] = pytest.approx(expected[name], rel=share, abs=margin)
        assert ours[key] == expected
    for table in found.values:
        if table.period in ("period", "annual"):
            expected = np.array(sorted(map(tuple, np.round(printed["means"][table.group], 5))))[:, 2]
            values = table.values[np.lexsort((table.y.round(2), table.x.round(2)))]
            assert values == pytest.approx(expected, rel=share, abs=PRINTED_STEP), table.group


@pytest.mark.parametrize("name", CASES)
def test_the_maxima_and_each_receptors_mean_are_aermods(name, recorded, tmp_path):
    assert_agrees(write_deck(tmp_path, **CASES[name]), recorded[name], LOOSER.get(name, 0.002))


def test_a_real_tower(epa, shared, tmp_path):
    deck = write_deck(tmp_path, **CASES["terrain"])
    deck.write_text(deck.read_text().replace(" 2021", " 1988"))
    for suffix in ("sfc", "pfl"):
        (tmp_path / f"met.{suffix}").write_bytes((shared / "met" / f"AERMET2.{suffix.upper()}").read_bytes())
    assert_agrees(deck, printed_by(epa("AERMOD"), deck), 0.002)
