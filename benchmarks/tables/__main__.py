"""Print what becomes of each table, and the count of each outcome. Arguments choose sets or tables by name."""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.tables.saving import convert, save
from benchmarks.tables.scoring import score
from benchmarks.tables.sets import every_table


def main(wanted: list[str]) -> None:
    tables = [table for table in every_table() if not wanted or table.set in wanted or table.name in wanted]
    counts: dict[str, Counter[str]] = {table.set: Counter() for table in tables}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {table.name: save(table.name, table.saved, folder) for table in tables}
        convert((file for saved in files.values() for file in saved), folder)
        for table in tables:
            found = score(table.read, files[table.name])
            counts[table.set][found.outcome] += 1
            print(f"{found.outcome:9}{table.name}")
            for reason in found.reasons[:4]:
                print(f"{'':12}{reason.replace(name, '')[:330]}")
    for title, count in counts.items():
        print(f"{title}: {dict(count)}")


if __name__ == "__main__":
    main(sys.argv[1:])
