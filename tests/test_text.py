import tomllib
from collections import Counter
from string import Formatter

from geo_roadrel.support._text import LANGUAGES, catalogue, text_files


def test_every_text_has_every_language_with_the_same_fields():
    for key, texts in catalogue().items():
        about_columns = {"unit", "digits", "codes"} if key.startswith(("column.", "unit.")) else ()
        assert set(texts).difference(about_columns) == set(LANGUAGES), key
        fields = [
            {name for _, name, _, _ in Formatter().parse(texts[lang]) if name} for lang in LANGUAGES
        ]
        assert fields[0] == fields[1], key


def test_no_two_folders_define_one_text():
    keys = Counter(
        f"{section}.{name}"
        for path in text_files()
        for section, entries in tomllib.loads(path.read_text("utf-8")).items()
        for name in entries
    )
    assert [key for key, count in keys.items() if count > 1] == []
