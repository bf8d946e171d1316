import re
import tomllib
from collections import Counter
from string import Formatter

from jinja2 import nodes

from billing.language import Language
from statements.resources import TEMPLATES
from tests.support.wording import parsed_pages, source_strings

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


def test_no_page_has_words_outside_the_catalog():
    names = {"ilim", "English", "한국어", "PDF", "HTML", "CSV", "xlsx", "API"}
    for path, tree in parsed_pages():
        markup = " ".join(node.data for node in tree.find_all(nodes.TemplateData))
        labels = re.findall(r'(?:title|placeholder|alt|aria-label)="([^"]*)"', markup)
        visible = " ".join([re.sub(r"<[^>]*>|&\w+;", " ", markup), *labels])
        assert set(re.findall(r"[^\W\d_]{2,}", visible)) - names == set(), path
