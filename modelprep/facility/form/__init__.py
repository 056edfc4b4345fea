"""South Carolina's emission point form, read into entries like those of a facility file.

`tables.py` and `columns.py` are the form's layout, as data. `read.py` takes each sheet through these, in this order:

1. `blocks.py` finds the tables on the sheet, by the headings of `heads.py` and `rate_heads.py`. `turned.py` first
   turns upright those that lie on their side.
2. `layouts.py` and `rate_layouts.py` make the form's own tables (`block.py`) of those that engineers lay out otherwise,
   once `recognising.py` has placed unknown columns and `roles.py` has settled which one names the source. `names.py`
   knows the sources by all their names.
3. `plan.py` settles which column gives which value, and `unread.py` judges whether the rest could matter.
4. `row_kinds.py` tells data from notes, and `rows.py` reads it with `values.py`, `outlets.py` and `points.py`.
5. `shaping.py` and `roads.py` give a row's values the keys that they have in a facility file.
6. `joining.py` merges what several tables say of one source, `restated.py` leaves out rates that are given twice, and
   `totals.py` checks the totals that are not modeled.
"""
