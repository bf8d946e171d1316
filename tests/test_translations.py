import re
import tomllib
from collections import Counter
from string import Formatter

from billing.language import Language
from statements.resources import TEMPLATES
from tests.support.wording import source_strings

KOREAN = Language.KOREAN.catalog


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def test_every_string_a_user_reads_has_a_korean_translation():
    assert {text: path for text, path in source_strings().items() if text not in KOREAN} == {}


def test_no_translation_is_left_over():
    assert KOREAN.keys() - source_strings().keys() == set()


def test_translations_keep_their_placeholders():
    assert [text for text in KOREAN if placeholders(text) != placeholders(KOREAN[text])] == []


def test_no_english_sentence_is_passed_off_as_korean():
    wordy = (text for text in KOREAN if len(re.sub(r"{\w+}|\W", " ", text).split()) > 1)
    assert [text for text in wordy if not re.search("[가-힣]", KOREAN[text])] == []


def test_each_string_is_translated_in_one_catalog_only():
    files = (TEMPLATES / "translations" / "ko").glob("*.toml")
    counts = Counter(text for f in files for text in tomllib.loads(f.read_text(encoding="utf-8")))
    assert [text for text, count in counts.items() if count > 1] == []
