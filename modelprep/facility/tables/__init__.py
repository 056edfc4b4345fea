"""The one reader of users' tables, in CSV files and workbooks. Each kind of table brings only its vocabulary.

    from modelprep.facility.tables.heading_words import any_unit
    from modelprep.facility.tables.headings import Vocabulary, term
    from modelprep.facility.tables.sheets import read_sheets      # or sheet_of(rows_of_text, file), as from a PDF
    from modelprep.facility.tables.table import find_tables, unread_rows

    LEVEL = any_unit(units.CONCENTRATION, units.MIXING_RATIO)
    LIMITS = Vocabulary([                   # a pattern matches a heading's words run together, without its unit
        term("name", "(pollutant|chemical)(name)?"),
        term("cas", "cas(no|number)?"),
        term("24-hr", "24h(ou)?r(limit)?", LEVEL),
    ])
    sheets = read_sheets(path)
    tables = find_tables(sheets, LIMITS, needs=["name"])          # or a function of the headings
    for table in tables:                                          # table.title, .heads, .rows, .notes, .totals
        for row in table.rows:
            name = table.text(row, "name")                        # without footnote marks; "" for N/A
            level = table.quantity(row, "24-hr", LEVEL)           # "25 ppb", or None; table.number for a bare one
            with table.at(row, "cas"):                            # a BadValueError here names the cell
                cas, was_date = read_cas(table.text(row, "cas"), name)      # of cas_dates.py
        left_out = table.unread()                                 # columns and totals, for the ledger
    left_out = unread_rows(sheets, tables)                        # other sheets and rows, and what is struck out

Columns that are named by the user, such as sources or months across, are those with an empty key in ``table.heads``,
or are given a key and a ``subject`` by the vocabulary's ``other``. Its ``numbered`` lets numbers be headings, and its
``coordinate_key`` takes eastings and latitudes, whose zone and datum `frames.read_frames` reads from ``table.heading``.
``sheet.turned()`` reads a table that lies on its side.

1. `sheets.py` opens the file. It reads CSV itself, and leaves workbooks to `formats/`. `code_pages.py` and
   `decimals.py` decide how its text and its numbers are written.
2. The result is the `Sheet` of `cells.py`: rows of text as a person sees it, which know their places.
3. `headings.py` says what one heading means, with `heading_words.py` and `axes.py`, and `finding.py` which rows are
   headings.
4. `table.py` sorts the rows under them, and reads their cells with `marks.py`.
5. In a table of points, `frames.py` finds each row's coordinate system, and `points.py` reads its numbers.
"""
