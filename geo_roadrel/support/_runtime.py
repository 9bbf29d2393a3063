"""Say what to install where Windows lacks the library that the compiled packages need."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from geo_roadrel.support._errors import GeoRelError
from geo_roadrel.support._messages import Message


def _lacks_runtime() -> bool:
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:
            return True
    return False


@contextmanager
def explaining_missing_runtime() -> Iterator[None]:
    """Put this around the first import of numba."""
    try:
        yield
    except (ImportError, OSError) as error:
        if not _lacks_runtime():
            raise
        raise GeoRelError(
            Message(
                "This computer lacks MSVCP140.dll. Install the Microsoft Visual C++ "
                "Redistributable (x64) from Microsoft's site, and start again."
            )
        ) from error
