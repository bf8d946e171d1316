"""A release's letters are revised for a changed fact, and never for a later layout."""

from pathlib import Path

from billing.services.letters.issuing import letters_of
from tests.letters.reading import NARRATIVE, write_text
from tests.letters.redesign import redesign

LETTERS = {"D01": 1, "D06": 1, "D20": 1, "D24": 1, "D25": 1, "D26": 2, "D27": 1}


def counts(ilim):
    return {own: len(letters_of(ilim.office, own)) for own in LETTERS}


def test_under_a_new_layout_only_those_whose_facts_change_are_revised(
    release, upgraded, monkeypatch
):
    redesign(monkeypatch)
    assert release.changed_answers("letters", upgraded) == []
    assert counts(upgraded) == LETTERS

    # Only D06's change moves a main figure, so the others are found by reading the past.
    write_text(upgraded.office, "2026-Q1", "국내주식 집중형", **NARRATIVE)
    Path("value.csv").write_text("contract_id,date,value\nD06,2026-03-31,450000000\n", "utf-8")
    assert upgraded.ask("ilim import value.csv") == {"status": 0}
    renamed = '{"fields": {"client_name": "바뀐고객"}, "reason": "개명"}'
    assert upgraded.ask(f"POST /api/v1/facts/contracts/25/correct {renamed}")["status"] == 200
    for question in release.recorded["letters"]:
        upgraded.ask(question)
    assert counts(upgraded) == LETTERS | {"D06": 2, "D20": 2, "D25": 2}
