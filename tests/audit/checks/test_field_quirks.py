"""What real submittals hold beside the usual. AERMOD's codes are those that version 24142 gave for such lines."""

import pytest

from modelprep.audit.submittal.releases import Release
from modelprep.decks.importer.sources import import_source
from postproc.readers.deck import parse_deck
from postproc.readers.screen3.statements import tidy
from tests.audit.checks.planting import added, bare, results
from tests.audit.sample import DECK, LISTING, Sample


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def test_files_that_are_no_runs(sample):
    aersurface = "CO STARTING\n   TITLEONE Land\n   CENTERLL 33 -84 NAD83\nCO FINISHED\nOU STARTING\nOU FINISHED\n"
    events = "EV STARTING\n   EVENTPER E1 1 ALL 21010101 5.0\n   EVENTLOC E1 XR= 1 YR= 2\nEV FINISHED\n"
    deck = sample.text(DECK)
    sample.write("land.inp", aersurface).write("EVENT.TMP", deck[: deck.index("RE STARTING")])
    sample.write("events.inp", deck[: deck.index("RE STARTING")] + events + deck[deck.index("ME STARTING") :])
    review = sample.review()
    assert ([run.name for run in review.context.submittal.runs], sample.raised(review)) == ([DECK], [])


def test_a_title_that_the_listing_cuts_within_a_letter(sample):
    title = ("울산 석유화학 공단 벤젠 대기 확산 모델링 평가 보고서 2024").encode()
    for name in (DECK, LISTING, "hour.plt"):
        text = (sample.folder / name).read_bytes().replace(b"TITLEONE Example Boat Works", b"TITLEONE " + title)
        (sample.folder / name).write_bytes(text.replace(b"Example Boat Works", title[: 68 if name == LISTING else 64]))
    assert sample.raised() == []


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda s: s.deck("VENT 0.063", "VENT 63e-3"), "E208"),
        (lambda s: s.deck(r"^.*UAIRDATA.*\n", ""), "E130"),
        (lambda s: s.deck(r"^(.*AVERTIME.*\n)", r"\1\1"), "E135"),
        (lambda s: s.deck("SO FINISHED", "   EMISFACT VENT SEASON 4*1\nSO FINISHED"), "E140"),
        (added("EMISFACT VENT HROFDY 23*1"), "E239"),
        (lambda s: s.deck("VENT", "VENT_OF_THE_SHOP"), "E230"),
    ],
)
def test_a_line_that_aermod_refuses(sample, change, code):
    change(sample.alone())
    assert [(one.check, code in one.message) for one in sample.raised()] == [("run.deck", True)]


def test_a_group_that_is_continued_after_another(sample):
    groups = "SRCGROUP A DRYER\n   SRCGROUP B DOOR SLIP\n   SRCGROUP A VENT\n   SRCGROUP ALL"
    (finding,) = sample.deck("SRCGROUP ALL", groups).raised()
    assert (finding.check, "A lacks VENT" in finding.message) == ("run.groups", True)


def road(*lines):
    cards = ["LOCATION R RLINE 0 0 200 0 0", *lines]
    return parse_deck("".join(f"SO {card}\n" for card in cards))


def test_a_rate_that_is_held_in_the_factors():
    """200 m by 10 m, at 1.0E-6 g/s/m² at most."""
    deck = road("SRCPARAM R 1.0 1.3 10 1.2", "EMISFACT R SEASON 1.0E-6 3*5.0E-7")
    assert Release.of_source(deck.sources["R"]).rate == pytest.approx(0.002)


def test_a_rate_in_grams_an_hour_for_the_link():
    deck = road("RLEMCONV", "SRCPARAM R 36 1.3 10 1.2", "VBARRIER R 5 4 10 6 1.5")
    assert deck.faults == []
    assert Release.of_source(deck.sources["R"]).rate == pytest.approx(0.01)
    assert import_source(deck.sources["R"], deck, (0, 0)).g_s == pytest.approx(0.01)


def test_receptors_in_an_open_pit(sample):
    added("LOCATION PIT OPENPIT 281350 3636150 120", "SRCPARAM PIT 1.0E-6 0 100 100 90000")(bare(sample))
    assert [(one.check, "open pit PIT" in one.message) for one in sample.raised()] == [("receptors.dead_zone", True)]


@pytest.mark.parametrize(("version", "is_named"), [("21112", True), ("22112", False)])
def test_a_known_fault_of_a_version(sample, version, is_named):
    results(sample, r"(AERMOD (- VERSION |\())24142", rf"\g<1>{version}")
    sample.edit(DECK, "DFAULT CONC", "DFAULT CONC PVMRM").edit(DECK, "   SRCGROUP", "   BACKGRND ANNUAL 9\n   SRCGROUP")
    named = [one for one in sample.review().findings if one.check == "run.known_faults"]
    assert ["background twice" in one.message for one in named] == [True] * is_named


def test_a_screen3_row_that_ran_on_to_its_rule():
    assert tidy("---- ------50. 27.14 5") == "---- ------ 50. 27.14 5"
