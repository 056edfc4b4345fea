"""A submitted deck is untrusted. Every file here is the test's own, in its temporary folder."""

import json
import os
import sys
import time

import numpy as np
import pytest

from modelprep import audit_submittal
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.reproduce.reported import GroupAverage
from modelprep.audit.reproduce.safe_deck import safe_deck
from modelprep.audit.settings import Settings
from modelprep.hourly import Receptors
from postproc.averages.averager import Average
from postproc.readers.deck import parse_deck
from postproc.readers.deck.keywords import KEYWORDS
from tests.audit.sample import DECK, Sample

ONE = Receptors(*np.array([[10.0], [20.0], [1.0], [2.0], [0.0]]))
NAMES = ("/elsewhere/secret.dat", "../secret.dat", r"C:\secret.dat", r"\\host\secret", "secret/CON", '"a secret.dat"')
WRITTEN = {
    "CO": ("ERRORFIL {}", "EVENTFIL {} DETAIL", "SAVEFILE {} 5 {}", "INITFILE {}", "MULTYEAR {}", "DEBUGOPT MODEL {}"),
    "ME": ("SURFFILE {}", "PROFFILE {}", "SCIMBYHR 1 25 {} {}"),
    "OU": ("PLOTFILE 1 ALL 1ST {}", "POSTFILE 1 ALL PLOT {}", "SUMMFILE {}", "MAXIFILE 1 ALL 1 {}", "RANKFILE 1 9 {}"),
}
READ = {
    "CO": ("OZONEFIL {} PPB", "OZONEFIL SECT1 {} UG/M3 (I2,3I3,F9.3)", "NOX_FILE {}"),
    "SO": ("HOUREMIS {} S", "BACKGRND HOURLY {}", "BACKGRND SECT2 HOURLY {} FREE"),
}


def rebuilt(pathway="CO", line=""):
    lines = {"CO": ["MODELOPT CONC", "AVERTIME 1"], "SO": ["LOCATION S POINT 0 0"], "RE": [], "ME": [], "OU": []}
    lines[pathway].append(line)
    text = "".join(f"{k} STARTING\n" + "".join(f"   {s}\n" for s in v) + f"{k} FINISHED\n" for k, v in lines.items())
    return safe_deck(parse_deck(text), ONE, [GroupAverage("ALL", Average("1-hr", 2))])


def lines_of(table):
    return [(pathway, line) for pathway, lines in table.items() for line in lines]


@pytest.mark.parametrize(("pathway", "line"), lines_of(WRITTEN) + lines_of(READ))
def test_no_name_of_the_deck_is_kept(pathway, line):
    for name in NAMES:
        safe = rebuilt(pathway, line.replace("{}", name))
        assert "secret" not in safe.text.lower()
        is_read = (pathway, line) in lines_of(READ)
        assert safe.inputs == ({name.strip('"'): "input1.dat"} if is_read else {})
        ours = {"weather.sfc", "weather.pfl", "result1.plt", *safe.inputs.values()}
        assert {named.name for named in parse_deck(safe.text).files} == ours


@pytest.mark.parametrize(
    ("pathway", "line"),
    [
        ("CO", "NEWFILE  /secret"),
        ("CO", "OZONEFIL o3.dat /secret"),
        ("CO", "HOUREMIS /secret S"),
        ("SO", "BACKGRND HOURLYX /secret"),
        ("SO", "BACKGRND SECT9 HOURLY /secret"),
        ("SO", "BACKGRND ANNUAL HOURLY /secret"),
        ("SO", "HOUREMIS /secret"),
        ("SO", 'SRCGROUP "A\x0bOU SUMMFILE /secret"'),
        ("SO", "SRCGROUP G " + "S " * 300),
    ],
)
def test_a_line_of_another_form_is_refused(pathway, line):
    with pytest.raises(NotEvaluated, match="not allowed in a rerun"):
        rebuilt(pathway, line)


def test_every_keyword_that_names_a_file_to_the_reader_loses_it():
    for keyword, pathway in KEYWORDS.items():
        try:
            safe = rebuilt("SO" if pathway in ("", "EV") else pathway, f"{keyword} SECRET SECRET SECRET SECRET")
        except NotEvaluated:
            continue
        assert not [named for named in parse_deck(safe.text).files if "SECRET" in named.name], keyword


def test_the_receptors_and_outputs_are_ours():
    deck = parse_deck(rebuilt("RE", "DISCCART 5 5").text)
    assert (deck.receptors.x.tolist(), deck.receptors.hill_m.tolist()) == ([10], [2])
    assert [(out.keyword, out.ranks) for out in deck.outputs if out.ranks] == [("RECTABLE", (2,)), ("PLOTFILE", (2,))]


def stand_in(folder, code):
    """A program that runs some Python in the folder that it is started in."""
    (folder / "stand_in.py").write_text(code, encoding="utf-8")
    words = f'"{sys.executable}" "{folder / "stand_in.py"}"'
    program = folder / ("aermod.bat" if os.name == "nt" else "aermod")
    program.write_text(f"@{words}" if os.name == "nt" else f"#!/bin/sh\n{words}\n", encoding="utf-8")
    program.chmod(0o755)
    return program


def by_aermod(sample, program, **thresholds):
    review = audit_submittal(sample.folder, aermod=program, settings=Settings({"model_receptors": 0} | thresholds))
    return next(one for one in review.reproductions if one.by == "AERMOD")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_outputs_elsewhere(tmp_path):
    """The sample, whose deck would overwrite files beside the submittal and within it."""
    sample, outside = Sample(tmp_path / "case"), tmp_path / "case" / "kept.txt"
    outside.write_text("kept", encoding="utf-8")
    sample.edit(DECK, "   RUNORNOT", f"   ERRORFIL {outside.as_posix()}\n   DEBUGOPT MODEL ../kept.txt\n   RUNORNOT")
    sample.edit(DECK, "SURFFILE year.sfc", f"SURFFILE {(sample.folder / 'year.sfc').as_posix()}")
    return sample.edit(DECK, "^OU FINISHED", f"   SUMMFILE {(sample.folder / DECK).as_posix()}\nOU FINISHED")


def test_the_program_sees_only_copies_under_our_names(tmp_path):
    sample, seen = with_outputs_elsewhere(tmp_path), tmp_path / "seen.json"
    code = "import json, os\nfiles = {name: os.path.islink(name) for name in os.listdir()}\n"
    code += f"json.dump([os.getcwd(), files, open('aermod.inp').read()], open({str(seen)!r}, 'w'))"
    assert by_aermod(sample, stand_in(tmp_path, code)).outcome == "not reproduced"  # it wrote no listing
    folder, files, deck = json.loads(seen.read_text(encoding="utf-8"))
    assert files == {"aermod.inp": False, "weather.sfc": False, "weather.pfl": False}
    assert not os.path.exists(folder)  # noqa: PTH110
    assert not {"/", "\\"} & set(deck)
    assert "INCLUDED" not in deck


@pytest.mark.parametrize("way", ["absolute", "upward", "link", "included"])
def test_a_file_outside_the_submittal_is_not_read(tmp_path, way):
    sample, started = Sample(tmp_path / "case"), tmp_path / "started"
    outside = sample.root / "outside.dat"
    outside.write_text("   SRCGROUP OUTSIDE DRYER\n", encoding="utf-8")
    name = {"upward": "../outside.dat", "link": "inside.dat"}.get(way, outside.as_posix())
    if way == "link":
        try:
            (sample.folder / name).symlink_to(outside)
        except OSError:
            pytest.skip("links need a privilege here")
    line = f"INCLUDED {name}" if way == "included" else f"BACKGRND HOURLY {name}"
    sample.edit(DECK, "   SRCGROUP", f"   {line}\n   SRCGROUP")
    outcome = by_aermod(sample, stand_in(tmp_path, f"open({str(started)!r}, 'w')"))
    assert outcome.outcome == "not reproduced"
    assert ("every line of its deck" if way == "included" else "is not in the submittal") in outcome.detail
    assert not started.exists()


def test_a_rerun_is_stopped_at_its_limit(tmp_path):
    start = time.monotonic()
    outcome = by_aermod(Sample(tmp_path), stand_in(tmp_path, "import time; time.sleep(120)"), rerun_minutes=0.005)
    assert (outcome.outcome, outcome.detail) == (
        "not reproduced",
        "AERMOD was stopped after 0.005 minutes (rerun_minutes)",
    )
    assert time.monotonic() - start < 100


def test_aermod_itself_changes_nothing(tmp_path, epa):
    sample = with_outputs_elsewhere(tmp_path)
    before = contents(tmp_path)
    assert by_aermod(sample, epa("AERMOD")).outcome == "agrees"
    assert contents(tmp_path) == before
