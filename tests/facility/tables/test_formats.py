"""Every format gives the cells that a person sees. The files are made here, by LibreOffice or record by record."""

import datetime
import shutil
import struct
import subprocess
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from modelprep.facility.tables.formats.looks import number_format
from modelprep.facility.tables.sheets import read_sheets, sheet_of
from postproc.support.errors import InputError

SEEN = [
    (1, ("ID", "Height", "Rate", "Share", "CAS")),
    (2, ("S1", "15¹", "1.5\xa0g/s", "85%", "1975-09-02")),
    (4, ("S3", "45", "#STRUCK", "0.123456789")),
    (5, ("S4", "20", "3")),
]


@pytest.fixture(scope="module")
def styled(tmp_path_factory):
    book = openpyxl.Workbook()
    sheet = book.active
    footnoted = CellRichText("15", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    corrected = CellRichText(TextBlock(InlineFont(strike=True), "40"), " 45")
    sheet.append(SEEN[0][1])
    sheet.append(["S1", footnoted, 1.5, 0.85, datetime.date(1975, 9, 2)])
    sheet.append(["S2", 30, 2, "removed"])
    sheet.append(["S3", corrected, 9, 0.123456789])
    sheet.append(["S4", 20, 3])
    for cell, code in (("C2", '0.00" g/s"'), ("D2", "0%"), ("D4", "0.0")):
        sheet[cell].number_format = code
    for cell in ("A3", "B3", "C3", "C4"):
        sheet[cell].font = Font(strike=True)
    sheet.row_dimensions[5].hidden = True
    sheet.merge_cells("A5:A6")
    book.create_sheet("Old").sheet_state = "hidden"
    book.save(path := tmp_path_factory.mktemp("styled") / "plant.xlsx")
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_as_it_is_seen(styled, suffix):
    if suffix != "xlsx":
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice is not installed")
        profile = f"-env:UserInstallation={(styled.parent / 'profile').as_uri()}"
        call = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", styled.parent, styled]
        subprocess.run(call, check=True, capture_output=True, timeout=120)
    sheet, old = read_sheets(styled.with_suffix(f".{suffix}"))
    assert list(sheet.rows) == SEEN and sheet.struck == ((3, None), (4, 1))
    assert sheet.hidden_rows == {5} and sheet.merges == ((5, 0, 6, 0),) and old.hidden and not sheet.hidden


def record(kind, *parts):
    body = b"".join(struct.pack("<I", len(p)) + p.encode("utf-16-le") if isinstance(p, str) else p for p in parts)
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body


def links(**targets):
    listed = "".join(f'<Relationship Id="{key}" Type="x/{key}" Target="{path}"/>' for key, path in targets.items())
    return f"<Relationships>{listed}</Relationships>"


def xlsb(path, column=2):
    pack = struct.pack
    fonts = [record(43, pack("<HHHH", 200, flags, 400, script)) for flags, script in ((0, 0), (0, 1), (8, 0))]
    styles = [record(47, pack("<HHH", 0, code, font)) for code, font in ((0, 0), (164, 0), (0, 2))]
    cells = [record(0, pack("<I", 0), bytes(13)), record(7, pack("<III", 0, 0, 0)), record(5, pack("<IId", 1, 1, 1.5))]
    cells += [record(2, pack("<IIi", column, 0, 1234 << 2 | 3))]
    cells += [record(0, pack("<I", 1), bytes(13)), record(6, pack("<II", 0, 2), "S2")]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", links(officeDocument="workbook.bin"))
        archive.writestr("_rels/workbook.bin.rels", links(one="sheet.bin", styles="s.bin", sharedStrings="t.bin"))
        archive.writestr("workbook.bin", record(156, bytes(8), "one", "Stacks"))
        archive.writestr("s.bin", b"".join([record(44, pack("<H", 164), '0.0" g/s"'), *fonts, record(617), *styles]))
        archive.writestr("t.bin", record(19, b"\1", "151", pack("<IHH", 1, 2, 1)))
        archive.writestr("sheet.bin", b"".join(cells))
    return path


def test_a_binary_workbook(tmp_path):
    [sheet] = read_sheets(xlsb(tmp_path / "plant.xlsb"))
    assert (sheet.name, sheet.rows, sheet.struck) == ("Stacks", ((1, ("15¹", "1.5\xa0g/s", "12.34")),), ((2, None),))
    with pytest.raises(InputError, match="1,000 columns"):
        read_sheets(xlsb(tmp_path / "wide.xlsb", column=2**31))


@pytest.mark.parametrize(("rows", "columns", "limit"), [(1, 10**9, "1,000 columns"), (10**9, 1000, "10,000,000 cells")])
def test_repeats_in_an_ods_file_keep_to_the_limits(tmp_path, rows, columns, limit):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>1</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    with zipfile.ZipFile(path := tmp_path / "plant.ods", "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="A">{row}</table:table>')
    with pytest.raises(InputError, match=limit):
        read_sheets(path)


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("0.00E+00", "1500"),
        (r'_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_)', "1500"),
        (r"0.0\ \f\t", "1500\xa0ft"),
        ('General" lb/hr"', "1500\xa0lb/hr"),
        ('[<0.01]"<0.01";0.00', "1500"),
        ('0.0," km"', "1.5\xa0km"),
        ('"EP-"0', "EP-1500"),
        ("000-00-0", "1500"),
        ("# ?/?", "1500"),
    ],
)
def test_number_formats(code, shown):
    assert number_format(code, from_1904=False)(1500) == shown


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp850", "mac_roman"])
@pytest.mark.parametrize("text", ["Temperature (°F)", "Séchoir", "Limit (µg/m3)", "33°39'N", "Peña Müller"])
def test_code_pages(tmp_path, code_page, text):
    (path := tmp_path / "table.csv").write_bytes(f"ID,{text}\r".encode(code_page))
    assert read_sheets(path)[0].rows[0].cells == ("ID", text)


def test_the_decimal_mark_is_decided_for_the_whole_sheet():
    assert sheet_of([["1,5", "0,25", "1,200"]], "").with_point("1,200") == "1.200"
    with pytest.raises(ValueError, match="decimal mark or a thousands separator"):
        sheet_of([["1,5", "0.25", "1,200"]], "").with_point("1,200")
