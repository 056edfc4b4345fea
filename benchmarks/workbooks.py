"""Every fixture and case facility as a workbook, saved again by LibreOffice and turned back.

Run ``python -m benchmarks.workbooks``. It prints each facility that does not come back the same, and a count. Files
that a case makes with a script are not made, and a facility that does not load as it stands is passed over.
"""

import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from modelprep.assess.ladder import assess_facility
from modelprep.facility.loading.load import load_facility
from modelprep.facility.model.facility import Facility
from modelprep.facility.workbook.convert import convert_facility
from postproc.support.errors import InputError
from tests.support.workbooks import differences, saved_again, withheld

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
ASSESS_EVERY = 8


def facility_files(folder: Path) -> Iterator[Path]:
    """Yield every TOML file of the fixtures, and of each case once its files are laid down in ``folder``."""
    yield from sorted((ROOT / "fixtures").rglob("*.toml"))
    for case in sorted((SHARED / "cases").glob("*/*/case.toml")):
        about, here = tomllib.loads(case.read_text(encoding="utf-8")), folder / case.parts[-3] / case.parts[-2]
        for layer in (case.parent / about.get("base", "."), case.parent):
            shutil.copytree(layer, here, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for name, original in about.get("copy", {}).items():
            if not (here / name).exists():
                (here / name).parent.mkdir(parents=True, exist_ok=True)
                (here / name).symlink_to(SHARED / original)
        yield from (path for path in sorted(here.rglob("*.toml")) if path.name != "case.toml")


def results(facility: Facility) -> object:
    """The screen's verdict and comparisons, or its refusal."""
    try:
        assessment = assess_facility(facility)
    except InputError as error:
        return [problem.message for problem in error.problems]
    return assessment.verdict, [(c.pollutant, c.period, f"{c.concentration or 0:.9g}") for c in assessment.deciding]


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder, loaded, faults = Path(name), {}, 0
        for number, path in enumerate(facility_files(folder / "cases")):
            try:
                facility = load_facility(path)
            except InputError:
                continue
            try:
                convert_facility(path, workbook := folder / "written" / f"{number}.xlsx")
                loaded[workbook] = facility
            except InputError as error:
                faults += 1
                print(f"{path}: {error}")
        refused, assessed = faults, 0
        for index, saved in enumerate(saved_again(list(loaded), folder / "saved")):
            facility = loaded[folder / "written" / saved.name]
            try:
                convert_facility(saved, back := folder / "turned" / "back" / f"{saved.stem}.toml")
                others = [load_facility(saved), load_facility(back)]
                found = [difference for other in others for difference in differences(facility, other)]
                found += ["what is withheld differs" for other in others if withheld(other) != withheld(facility)]
                if index % ASSESS_EVERY == 0:
                    assessed += 1
                    found += ["the results differ"] if results(others[0]) != results(facility) else []
            except InputError as error:
                found = [str(error)]
            if found:
                faults += 1
                print(f"{facility.files[0]}: {found[0][:400]}")
    total = len(loaded) + refused
    print(f"{total - faults} of {total} facilities come back the same; {assessed} were also assessed.")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
