"""From a facility file to a checked facility. `load.py` takes a file through these steps, in this order:

1. `document.py` parses the TOML into entries that know their lines; `workbook/` does the same for a workbook.
2. `site.py` reads ``[facility]``, for the coordinate system and the rules that every later entry needs.
3. `form/` and `inventory.py` add an entry for each row of the tables that the file names.
4. `sources.py` makes the sources and buildings, and `checks.py` finds IDs that clash and things in the wrong place.
5. `scenarios.py` and `emissions.py` make the rest, and `register.py` settles which names mean the same pollutant.

At each step, `validation.py` turns an entry into a record of `model/`, or into problems.
"""
