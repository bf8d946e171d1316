"""Issues letters, and reads them back as their client would."""

import io
import re

from pypdf import PdfReader

from billing.services.letters.issuing import letters_of, reprint
from billing.services.letters.narratives import sheet_of, write_narrative
from billing.services.letters.run import issue_edition
from billing.services.letters.topics import Edition
from billing.store.tables.narratives import Subject

NARRATIVE = {"managers": "가상 운용역", "approach": "가치주", "market": "보합", "risks": "집중"}


def run(office, period, *ids, series=None):
    series = series or ("reports" if "Q" in period else "statements")
    return issue_edition(office, Edition.named(series, period), ids)


def text_of(pdf):
    """Without spaces, which a PDF does not keep, or each page's footer."""
    pages = (page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    return squeezed("".join(page.rpartition("\n")[0] for page in pages))


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


def read(office, period, contract_id="A", kind=None):
    """The latest revision's text, issued first if need be."""
    series = "confirmations" if kind else None
    tally = run(office, period[:7], contract_id, series=series)
    assert tally.held == {}
    found = (each for each in letters_of(office, contract_id) if each.period == period)
    letter = next(each for each in found if kind in (None, each.kind))
    return text_of(reprint(office, letter.id).content)


def lacking(text, *phrases):
    return [phrase for phrase in phrases if squeezed(phrase) not in text]


def write_text(office, quarter, strategy="", language="ko", **parts):
    subject = Subject(quarter, strategy, language)
    write_narrative(office, subject, parts or NARRATIVE, sheet_of(office, subject).seen)


def held(tally, contract_id="A"):
    return " ".join(map(str, tally.held[contract_id]))
