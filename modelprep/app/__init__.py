"""``modelprep app``: the command line's jobs in a browser, on this computer.

``server.py`` starts it behind ``guard.py``. All that a user has in hand lives in one `Session`, so that a closed tab
loses nothing. ``screens/`` show it, with the parts in ``widgets/``, whose scripts are in ``static/``.
"""
