"""Where tests keep the hourly model's machine code: in one folder for every checkout and process on the computer.

The code is named after the contents of its modules, so checkouts that differ do not mix.
"""

from numba.core.caching import UserWideCacheLocator


class SharedByCheckouts(UserWideCacheLocator):
    @classmethod
    def get_suitable_cache_subpath(cls, py_file):
        return "modelprep"
