"""The copy of a workbook that check marks."""

import openpyxl


def test_each_problem_is_marked_on_its_cell(command, plant, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "X", "Y", "Height (ft)", "Temp (F)", "Velocity (ft/s)", "Diameter (ft)"])
    book.active.append(["S1", 281200, 3636200, "tall", 200, 40, 2])
    book.save(source := plant.path.parent / "plant.xlsx")
    before, facility = source.read_bytes(), plant.write([], [], {"tables": "plant.xlsx"})
    for target in (tmp_path / "marked.xlsx", source):
        command("check", facility, "--mark", target)
    marked = openpyxl.load_workbook(tmp_path / "marked.xlsx")
    assert '"tall" is not a number' in marked["Sheet"]["D2"].comment.text and not marked["Sheet"]["E2"].comment
    assert marked["# Problems"]["C2"].value == 'sheet "Sheet", cell D2' and source.read_bytes() == before
