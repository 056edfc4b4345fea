"""What others build on: totals, tables, blocks, and what is refused."""

import json
import random
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.hourly.decks import receptor_lines
from modelprep.hourly import Total, averages_of, hourly_blocks, not_modeled, stream
from modelprep.hourly.plume.compiling import entry_point, source_digest
from modelprep.run.hourly import read_run
from postproc.averages.averager import Average, Averager
from postproc.readers.deck import parse_deck, read_deck
from tests.support.hourly_decks import ALL, AREAS, CASES, HOT, RECORDED, WAKES, deck_text, write_deck


def run_in(folder, **case):
    return read_run(read_deck(write_deck(folder, **case)).deck)


def hours_of(run, **how):
    return np.concatenate(list(hourly_blocks(run, **how)), axis=1)


def test_a_total_is_the_weighted_sum_of_its_sources(tmp_path):
    run = run_in(tmp_path)
    hot, vent, _, _ = hours_of(run)
    totals = {"Benzene": Total({"HOT": 0.25, "VENT": 3}, np.full(240, 7.0)), "Nothing": Total({})}
    benzene, nothing = hours_of(replace(run, totals=totals))
    assert benzene == pytest.approx(0.25 * hot + 3 * vent + 7 * run.weather.hours.valid[:, None])
    assert not nothing.any()
    assert not hours_of(replace(run, totals={"Nothing": Total({})})).any()


def test_the_length_of_a_block_changes_no_value(tmp_path, monkeypatch):
    run = run_in(tmp_path, **CASES["city"])
    whole = hours_of(run)
    monkeypatch.setattr(stream, "_LONGEST_BLOCK", 7)
    assert len(list(hourly_blocks(run))) == 35
    assert hours_of(run) == pytest.approx(whole)


@pytest.mark.parametrize(("relief", "share"), [(0, 0.03), (80, 0.15)])
def test_tables_find_the_maxima_of_the_direct_form(tmp_path, relief, share):
    receptors = [line.strip() for line in receptor_lines(random.Random(1), 60, 3000, 10, 12, relief)]
    run = run_in(tmp_path, sources=ALL + AREAS + WAKES[:30], receptors=receptors)
    wanted = [Average("1-hr"), Average("24-hr", 2), Average("period")]
    found = averages_of(run, wanted)
    for name, values in zip(run.totals, hours_of(run, direct=True), strict=True):
        averager = Averager(run.weather.hours, len(run.receptors), wanted)
        averager.add(values)
        for average in wanted:
            direct = averager.result(average).values
            assert found[name][average].values.max() == pytest.approx(direct.max())
            assert found[name][average].values == pytest.approx(direct, rel=share, abs=0.02 * direct.max())


@pytest.mark.parametrize(
    ("case", "name"),
    [
        *(({"options": word}, f"MODELOPT {word}") for word in ("OLM", "DDEP", "ALPHA", "FASTALL", "VECTORWS", "NEW")),
        ({"control": ["LOW_WIND 0.5"]}, "LOW_WIND"),
        ({"control": ["MULTYEAR this.sav"]}, "MULTYEAR"),
        ({"met": ["WDROTATE 10"]}, "WDROTATE"),
        ({"sources": [*HOT, "PARTDIAM HOT 5"]}, "PARTDIAM"),
        ({"sources": [*HOT, "EMISFACT HOT STAR 36*1"]}, "EMISFACT STAR"),
        ({"sources": [*HOT, "BACKGRND HOURLY levels.dat (4I2,F8.3)"]}, "BACKGRND HOURLY in a fixed format"),
        ({"sources": ["LOCATION R RLINE 0 0 9 9 0", "SRCPARAM R 1 1 5"]}, "RLINE sources"),
        ({"sources": ["LOCATION P OPENPIT 0 0 0", "SRCPARAM P 1 0 50 50 9000"]}, "OPENPIT sources"),
    ],
)
def test_what_is_not_modeled_is_named_and_gets_no_number(command, tmp_path, case, name):
    assert not_modeled(parse_deck(deck_text(**case))) == [name]
    done = command("screen", write_deck(tmp_path, **case), "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"does not model {name}" in done.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("deck.inp", "met.sfc", "lost.sfc", "SURFFILE lost.sfc was not found"),
        ("deck.inp", "RE FINISHED", "RE INCLUDED more.rou\nRE FINISHED", "more.rou was not found"),
        ("deck.inp", "HOT 40 30", "HOT 40 -30", "source HOT has a negative height"),
        ("deck.inp", "SO HOUREMIS", "SO EMISFACT VENT SEASON 1 1 1\nSO HOUREMIS", "3 SEASON factors, and needs 4"),
        ("deck.inp", "SO HOUREMIS", "SO BUILDHGT HOT 36*9\nSO HOUREMIS", "needs 36 values of BUILDWID"),
        ("deck.inp", "ME FINISHED", "ME STARTEND 21 1 1 21 2 1\nME FINISHED", "STARTEND reaches outside the weather"),
        ("deck.inp", "ME FINISHED", "ME DAYRANGE 2/31\nME FINISHED", "2/31 is no range of days"),
        ("deck.inp", "45 97 97", "45 -9999 -9999", "elevation is marked as missing"),
        ("met.pfl", "21  1  3  4 ", "21  1  3  5 ", "its hours are not those of met.sfc"),
        ("rates.dat", "SO HOUREMIS 21 1 10 24 DOOR 2 5 5 2\n", "", "source DOOR has no line for 2021-01-10 24"),
        ("rates.dat", "21 1 1 2 HOT 1 381 5", "21 1 1 2 HOT 1 381", "line 4: HOT needs 3 value(s), and has 2"),
    ],
)
def test_a_faulty_input_is_named(command, tmp_path, file, old, new, message):
    deck = write_deck(tmp_path, **CASES["hourly emissions"])
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new, 1))
    done = command("screen", deck)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_screen_answers_both_kinds_of_deck_in_order(command, fixtures, tmp_path):
    deck = write_deck(tmp_path, **CASES["terrain"])
    lines = deck.read_text().splitlines(keepends=True)
    (tmp_path / "Points.ROU").write_text("".join(line for line in lines if "DISCCART" in line))
    rest = "".join(line for line in lines if "DISCCART" not in line)
    deck.write_text(rest.replace("RE FINISHED", "RE INCLUDED C:\\Job\\points.rou\nRE FINISHED"))
    screen3 = min((fixtures / "screen3").rglob("*.dat"))
    done = command("screen", deck, screen3, deck, "--json")
    first, second, third = json.loads(done.stdout)
    assert first == third
    assert second == json.loads(command("screen", screen3, "--json").stdout)[0]
    printed = json.loads(RECORDED.read_text())["terrain"]["maxima"]
    assert [top["concentration_ug_m3"] for top in first["maxima"]] == pytest.approx([row[3] for row in printed], 0.002)
    assert "not an approved model" in done.stderr
    assert "24-hr" in command("screen", deck).stdout


def test_a_run_too_short_for_a_year_says_so(command, tmp_path):
    done = command("screen", write_deck(tmp_path, periods="24 ANNUAL"), "--json")
    assert {top["period"] for top in json.loads(done.stdout)[0]["maxima"]} == {"24-hr"}
    assert "too short for some of its annual statistics" in done.stderr


def test_only_computing_an_hour_imports_numba(fixtures):
    program = "import sys, modelprep.cli.screen, modelprep.run.hourly; print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.strip() == b"False"
    compiled = re.compile(r"^(?:from|import) (?:numba|modelprep\.hourly\.plume\.(?!records))", re.MULTILINE)
    modules = [path for package in ("modelprep", "postproc") for path in (fixtures.parent / package).rglob("*.py")]
    assert {path.parent.name for path in modules if compiled.search(path.read_text(encoding="utf-8"))} == {"plume"}


def test_code_that_can_be_kept_nowhere_still_runs():
    without_a_folder = eval("lambda height: 2 * height")
    assert entry_point(without_a_folder)(4.0) == 8


def test_a_gap_in_the_weather_is_told(command, tmp_path):
    deck = write_deck(tmp_path)
    for file in (tmp_path / "met.sfc", tmp_path / "met.pfl"):
        file.write_text("".join(line for line in file.read_text().splitlines(True) if not line.startswith("21  1  4")))
    assert "The weather skips 24 hours" in command("screen", deck).stderr


def test_a_change_to_any_equation_renames_the_kept_code(tmp_path):
    from modelprep.hourly.plume import kernel

    for name in ("kernel.py", "rise.py"):
        (tmp_path / name).write_text("a = 1")
    before = source_digest(tmp_path)
    (tmp_path / "rise.py").write_text("a = 2")
    assert source_digest(tmp_path) != before
    assert kernel.add_sources.__qualname__.endswith(source_digest(Path(kernel.__file__).parent))
