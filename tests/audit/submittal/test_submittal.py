"""Finding the runs in what a consultant sends, and never reaching outside it."""

import hashlib
import random
import zipfile
from dataclasses import replace

import pytest

import postproc
from modelprep.audit.review import audit_submittal
from modelprep.audit.submittal import files as submittal_files
from modelprep.facility.loading.load import load_facility
from modelprep.report.form.writer import write_form
from modelprep.report.review import write_review
from postproc.support.errors import InputError
from tests.audit.checks.planting import peak_at
from tests.audit.sample import DECK, GRID, LISTING, Sample
from tests.postproc.readers.test_screen3 import pdf


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def packed(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def contents(sample):
    return {path.name: path.read_bytes() for path in sample.folder.iterdir()}


def test_files_are_matched_by_content_whatever_their_names(sample):
    passed = sample.review().passed
    for number, path in enumerate(sorted(sample.folder.iterdir())):
        (folder := sample.folder / f"Anexo {number % 3} é").mkdir(exist_ok=True)
        (folder / f"file {number}.txt").write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        path.unlink()
    review = sample.review()
    assert (review.findings, review.passed) == ((), passed)


def test_a_zip_within_a_zip(sample, tmp_path):
    inner = packed(tmp_path / "inner.zip", {f"runs/{name}": data for name, data in contents(sample).items()})
    packed(tmp_path / "all.zip", {"modeling.zip": inner.read_bytes(), "letter.docx": b"PK", "__MACOSX/._a": b"x"})
    review = audit_submittal(tmp_path / "all.zip", facility=sample.facility)
    assert [(one.check, one.file) for one in review.findings] == [("weather.years", "modeling.zip/runs/toluene.inp")]
    assert write_review(review, tmp_path / "out").exists()


def test_a_listing_alone_is_audited_from_its_echo(sample):
    assert sample.raised(review := sample.review(LISTING)) == []
    assert {"application.parameters", "receptors.fence", "buildings.arrays", "results.limits"} <= set(review.passed)
    (finding,) = sample.application('"40 ft"\ntemp', '"30 ft"\ntemp').review(LISTING).findings
    assert (finding.file, sample.line(finding).split()[:2]) == (LISTING, ["SRCPARAM", "DRYER"])


def test_a_pdf_appendix_gives_the_page(fixtures, tmp_path):
    lines = (fixtures / "screen3" / "area-fixed.out").read_text("utf-8").split("\n")
    (tmp_path / "appendix.pdf").write_bytes(pdf([["Appendix C"], lines[:40], lines[40:]]))
    review = audit_submittal(tmp_path / "appendix.pdf")
    assert (review.findings[0].check, review.findings[0].place) == ("screen3.meteorology", "appendix.pdf, page 2")
    assert "screen3.recompute" in review.passed


def test_nothing_outside_is_read_and_nothing_is_changed(sample, tmp_path):
    (sample.folder / GRID).rename(sample.root / GRID)
    before = {name: hashlib.sha256(data).digest() for name, data in contents(sample).items()}
    for name in (f"../{GRID}", str(sample.root / GRID)):
        deck = sample.text(DECK).replace(GRID, f'"{name}"')
        archive = packed(tmp_path / "a.zip", {DECK: deck, "../escaped.txt": "x", "/rooted.txt": "x"})
        (sample.folder / "other.inp").write_text(deck, encoding="utf-8")
        for path in (archive, sample.folder, sample.folder / "other.inp"):
            assert all(
                include.path is None
                for run in audit_submittal(path).context.submittal.aermod
                for include in run.deck.includes
            )
    assert not list(tmp_path.rglob("escaped.txt"))
    assert before.items() <= {name: hashlib.sha256(data).digest() for name, data in contents(sample).items()}.items()


def test_a_link_out_of_the_folder_is_not_followed(sample):
    (sample.folder / GRID).rename(sample.root / GRID)
    try:
        (sample.folder / GRID).symlink_to(sample.root / GRID)
    except OSError:
        pytest.skip("links cannot be made here")
    assert "run.files" in [one.check for one in sample.raised() if GRID in one.message]


@pytest.mark.parametrize(("limit", "words"), [("MAX_FILES", "files"), ("MAX_UNPACKED_BYTES", "unpacks")])
def test_too_much_is_refused(sample, tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(submittal_files, limit, 3)
    with pytest.raises(InputError, match=words):
        audit_submittal(packed(tmp_path / "a.zip", contents(sample)))


def test_years_in_separate_runs_add_up_and_a_slip_in_all_is_one_finding(sample):
    sample.thresholds.clear()
    sample.deck("12.192 394", "40 394").remove("bpip.inp", "bpip.out")
    for year in range(2015, 2020):
        sample.weather(year=year, days=365 + (year == 2016))
        for kind in ("sfc", "pfl"):
            (sample.folder / f"year.{kind}").rename(sample.folder / f"{year}.{kind}")
        sample.write(f"{year}.inp", sample.text(DECK).replace("year.", f"{year}.").replace("2021", str(year)))
    (finding,) = sample.remove(DECK).raised()
    assert (finding.check, len(finding.runs)) == ("application.parameters", 5)
    findings = sample.edit("2017.inp", r"^.* VENT .*\n", "").raised()
    assert [one.runs for one in findings if one.check == "application.missing"] == [("2017.inp",)]


def test_a_plot_file_that_is_read_in_pieces(sample, monkeypatch):
    read = postproc.read

    def in_halves(path):
        file = read(path)
        parts = (slice(40), slice(40, None))
        halves = (replace(v, x=v.x[p], y=v.y[p], values=v.values[p], dates=None) for v in file.values for p in parts)
        return replace(file, values=tuple(halves))

    monkeypatch.setattr(postproc, "read", in_halves)
    assert "run.plots" in sample.review().passed


def test_a_run_with_an_error_gives_no_pass(sample):
    """The deck was put right after the run, so the listing's low values are not those of the deck."""
    review = sample.edit(LISTING, "SRCPARAM DRYER 1.26", "SRCPARAM DRYER 0.126").review()
    assert [one.passes for one in review.comparisons] == [None, None]
    assert "results.limits" not in review.passed


def test_a_maximum_on_the_edge_gives_no_pass_for_its_own_period(sample):
    passes = {one.period: one.passes for one in peak_at(sample, 500, 0).review().comparisons}
    assert passes == {"annual": True, "15-min": None}  # only the highest hour was moved there


def test_the_workbook_of_the_form_serves_as_the_application(sample):
    sample.facility = write_form(load_facility(sample.facility), sample.root / "form.xlsx")
    assert sample.raised() == []
    assert [one.cause for one in sample.deck("12.192 394", "40 394").raised()] == ["feet entered as metres"]


@pytest.mark.parametrize("line", ["SRCPARAM SLIP 0 3 1e999 6", "LOCATION L LINE 0 0 1e308 0\n   SRCPARAM L 1 2 3"])
def test_numbers_beyond_reason(sample, line):
    assert sample.alone().deck("SRCPARAM SLIP.*", line).review().findings


def test_results_are_scaled_to_the_rates_of_the_application(sample):
    review = sample.application(r'rate = "([\d.]+) lb', lambda m: f'rate = "{100 * float(m[1])} lb').review()
    assert sorted(one.check for one in review.findings) == ["application.rate", "results.limits"]
    assert review.comparisons[0].concentration_ug_m3 == pytest.approx(100 * 70.03167, rel=0.001)


@pytest.mark.parametrize("seed", range(10))
def test_damaged_files_never_crash(sample, seed, tmp_path):
    dice = random.Random(seed)
    name = dice.choice([DECK, DECK, DECK, LISTING, GRID, "hour.plt", "bpip.inp", "bpip.out"])
    lines = sample.text(name).split("\n")
    for _ in range(dice.choice([1, 3, 10])):
        words = lines[row := dice.randrange(len(lines))].split(" ")
        words[dice.randrange(len(words))] = dice.choice(["0", "-1", "1e308", "1e999", "", "x", "1e-320", "99999999999"])
        lines[row] = " ".join(words)
    review = sample.write(name, "\n".join(lines)).review()
    assert review.findings or review.passed
    assert write_review(review, tmp_path / "out").exists()
