"""Standard output and error on Windows, where a pipe or a file gets the system's code page."""

import codecs
import sys
import unicodedata

_STAND_INS = {
    "≥": ">=",
    "≤": "<=",
    "–": "-",
    "—": "-",
    "‑": "-",
    "−": "-",
    "·": "-",
    "©": "(c)",
    "→": "->",
}


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """The first character that cannot be encoded, in ASCII if it has a form there."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    without_accents = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _STAND_INS.get(character) or without_accents or "?", error.start + 1


def spell_out_missing_characters() -> None:
    codecs.register_error("georel_plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="georel_plainer")
