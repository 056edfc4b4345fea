"""The whole facility as one workbook. It becomes the same entries as a facility file, so one validator serves both.

1. `keys.py` walks the records of `model/`, and `layouts.py` gives each key its sheet and columns, under the names of
   `model/wording.toml`.
2. `spreading.py` turns a facility file's tables into rows of those sheets, and `gathering.py` turns rows into entries.
   `corners.py` does both for outlines, and `cells.py` for one value.
3. `read.py` reads a workbook's sheets into rows, with `tables.py` and `settings.py`. Sources and rates that are laid
   out in another way go through `handover.py` to the reader in `form/`.
4. `write.py` writes a workbook, and `toml_text.py` a facility file. `convert.py` goes from either to the other, and
   `save.py` puts edits into the user's own workbook.
"""
