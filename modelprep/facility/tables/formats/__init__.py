"""A module for each format of workbook. Each gives the `Sheet`s of a file's bytes, by the rules of `looks.py`."""
