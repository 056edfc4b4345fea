"""From the user's files to a checked facility in SI units. `loading.load.load_facility` is the way in.

- `loading/` drives the reading. Start there.
- `form/` reads the tables of South Carolina's emission point form.
- `workbook/` reads and writes the workbook that holds a whole facility.
- `gis/` reads coordinates, outlines and GIS files.
- `tables/` turns any CSV file or workbook into rows of cells, and reads its headings.
- `model/` holds the records that come out. It imports none of the others.

Three files serve them all: `entries.py` (what was typed, and where), `reading.py` (the problems and files met so far)
and `facts.py` (what the ledger is told).
"""
