"""Running SCREEN3, and checking its listings."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

from modelprep.decks.screen3.calls import parse_deck, read_deck, write_deck
from modelprep.run.programs.screen3.program import case_from_listing, check_listing, run_screen3
from postproc.readers.screen3 import parse_runs, read_screen3
from postproc.support.errors import InputError, ModelError
from tests.support.screen_cases import FAMILIES, random_cases

FOLDER = Path(__file__).parents[3] / "fixtures" / "screen3"


def listing(name, old="", new=""):
    text = (FOLDER / f"{name}.out").read_text()
    assert old in text
    return parse_runs(text.replace(old, new, 1))[0]


@pytest.mark.parametrize("name", [deck.stem for deck in sorted(FOLDER.glob("*.dat"))])
def test_a_true_listing_agrees_with_its_deck_and_with_its_echo(name):
    run = listing(name)
    for check in (check_listing(run, read_deck(FOLDER / f"{name}.dat")), check_listing(run)):
        assert check.disagreements == ()
        compared = {comparison.line for comparison in check.comparisons}
        assert compared >= {row.line for row in (*run.rows, *run.complex_terrain)}


@pytest.mark.parametrize("name", ["flare-hills", "hills-only", "options", "huber-snyder", "area-fixed", "other-cavity"])
def test_the_echo_gives_the_deck_s_case(name):
    assert case_from_listing(listing(name)) == read_deck(FOLDER / f"{name}.dat")


@pytest.mark.parametrize("name", ["boiler", "flare-hills", "schulman-scire", "volume", "area"])
def test_every_concentration_that_is_lowered_by_a_tenth_is_found(name):
    lines = (FOLDER / f"{name}.out").read_text().split("\n")
    check = check_listing(listing(name))
    floor = 0.02 * check.result.peak.concentration
    for found in {c.line: c for c in check.comparisons if c.printed > floor}.values():
        forged, line = list(lines), lines[found.line - 1]
        word = next(word for word in line.split() if word[0].isdigit() and word[-1] != ":" and is_value(word, found))
        forged[found.line - 1] = line.replace(f" {word}", f" {0.9 * found.printed:.3E}")
        assert found.line in {c.line for c in check_listing(parse_runs("\n".join(forged))[0]).disagreements}


def is_value(word, comparison):
    return "." in word and float(word) == comparison.printed


def test_an_echo_that_is_not_what_was_run_disagrees():
    assert check_listing(listing("boiler", "30.5000", "32.0000")).disagreements


def test_a_screen3_without_its_direction_tables_is_found_out():
    (run,) = read_screen3(FOLDER / "odd" / "no-direction-tables.out").runs
    assert {comparison.quantity for comparison in check_listing(run).disagreements} == {"direction"}


def test_the_other_cavity_is_said_to_be_unchecked():
    check = check_listing(listing("other-cavity"))
    assert "(SS) is not computed" in check.result.notes[0]
    assert not any("cavity" in comparison.quantity for comparison in check.comparisons)


def test_a_listing_without_an_input_or_of_another_deck_is_refused():
    with pytest.raises(InputError, match="does not echo diameter_m"):
        case_from_listing(listing("boiler", "STK INSIDE DIAM", "?"))
    with pytest.raises(ModelError, match="does not have the distances"):
        check_listing(listing("boiler"), replace(read_deck(FOLDER / "boiler.dat"), distances=()))


def test_pasted_reference_listings_agree_with_their_echo(shared):
    files = [path for path in (shared / "reference" / "screen3-pasted").iterdir() if path.name != "runs.txt"]
    runs = [run for path in files for run in read_screen3(path).runs]
    assert runs
    assert [run.title for run in runs if check_listing(run).disagreements] == []


def test_a_missing_or_wrong_program_is_a_model_error(tmp_path):
    (tmp_path / "notes.txt").write_text("no program")
    for program, said in (
        (tmp_path / "none.exe", "no such program"),
        (tmp_path / "notes.txt", "cannot be started"),
        (sys.executable, "did not finish 'a title'"),
    ):
        with pytest.raises(ModelError, match=said):
            run_screen3(program, "a title\nP\n")


def test_a_program_that_hangs_is_stopped():
    with pytest.raises(ModelError, match=r"stopped after 0\.1 s"):
        run_screen3(sys.executable, "import time; time.sleep(60)\n", timeout=0.1)  # Python runs its input


def test_a_deck_that_is_cut_short_is_a_model_error(epa):
    with pytest.raises(ModelError, match="did not finish"):
        run_screen3(epa("SCREEN3"), "a title\nP\n1.0\n")


@pytest.mark.parametrize("family", [family for family in FAMILIES if "area" not in family])
def test_random_decks_agree_with_the_real_program(epa, family):
    for deck in map(write_deck, random_cases(family, 10, seed=2)):
        (run,) = parse_runs(run_screen3(epa("SCREEN3"), deck))
        assert check_listing(run, parse_deck(deck)).disagreements == ()
