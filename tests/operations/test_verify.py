"""Changes that keep the chain whole, which only a head noted elsewhere can show."""

import pytest
from sqlalchemy import select

from billing.services.operations.history_log import verify_home
from billing.store.history import HISTORY, entry_hash
from tests.support.office import FLOWS, contracts, issue, load, table
from tests.support.tampering import tamper


def three_entries(office):
    """Returns the head after each."""
    heads = []
    for each in "ABC":
        load(office, contracts=contracts(each))
        heads.append(verify_home(office).head)
    return heads


def faults(office, head=None):
    return [str(fault) for fault in verify_home(office, head).faults]


def test_a_shortened_history_passes_alone_but_not_against_a_noted_head(any_office):
    _, second, third = three_entries(any_office)
    removals = (f"DELETE FROM {name} WHERE entry_id = 3" for name in ("contracts", "sources"))
    tamper(any_office, *removals, "DELETE FROM history WHERE id = 3")

    assert faults(any_office) == faults(any_office, second) == []
    assert ["rewritten or shortened" in fault for fault in faults(any_office, third)] == [True]


def test_a_history_rewritten_from_some_entry_on_fails_against_every_head_since(any_office):
    heads = three_entries(any_office)
    with any_office.database.read() as connection:
        later = connection.execute(select(HISTORY).where(HISTORY.c.id > 1).order_by("id")).all()
    previous = heads[0]
    for row in later:
        forged = entry_hash({**row._mapping, "actor": "other", "previous_hash": previous})
        tamper(
            any_office,
            f"UPDATE history SET actor = 'other', previous_hash = '{previous}', hash = '{forged}' "
            f"WHERE id = {row.id}",
        )
        previous = forged

    assert faults(any_office) == []
    assert [len(faults(any_office, head)) for head in heads] == [0, 1, 1]


def test_writing_the_noted_head_onto_another_entry_does_not_pass(office):
    *_, third = three_entries(office)
    tamper(office, "UPDATE history SET actor = 'other' WHERE id = 3")
    assert "History entry 3 has been altered." in faults(office, third)


def test_the_command_takes_a_head_as_it_may_have_been_copied_down(office, ilim):
    _, second, _ = three_entries(office)
    by_hand = f" {second[:16]} {second[16:32]} ".upper()

    assert ilim("verify", "--head", by_hand, "--json").json[0]["noted_entry"] == 2
    assert "noted head, entry 2" in ilim("verify", "--head", second).out
    assert ilim("verify", "--head", "f" * 64).status == 1
    for wrong in ("", second[:31], "%" * 64):  # A script's unset variable must not pass.
        assert "first 32 characters" in ilim("verify", "--head", wrong).err


@pytest.mark.parametrize(
    ("statement", "entries"),
    [
        ("UPDATE contracts SET entry_id = 99 WHERE id = 1", [1, 99]),
        ("UPDATE contracts SET entry_id = 'x' WHERE id = 2", [0, 2]),
        ("UPDATE contracts SET entry_id = 1 WHERE id = 3", [1, 3]),
        ("UPDATE contracts SET start_date = 'soon' WHERE id = 2", [2]),
        ("DELETE FROM contracts WHERE id = 2", [2]),
        ("DELETE FROM contracts", [1, 2, 3]),
    ],
)
def test_only_the_entries_whose_rows_were_touched_are_named(office, statement, entries):
    three_entries(office)
    tamper(office, statement)
    assert faults(office) == [
        f"Rows of contracts under history entry {entry} were changed, removed or inserted."
        for entry in entries
    ]


def test_a_changed_letter_and_a_dropped_table_are_found(office, ilim, tmp_path):
    load(office, contracts=contracts(), flows=table(FLOWS, "A,2025-01-20,1000"))
    issue(office, "2025-01-31")
    ilim("invoices", "--pdf", tmp_path / "out")
    ilim("statements", "--month", "2025-01", "--out", tmp_path / "out")
    assert verify_home(office).documents == 2

    tamper(office, "UPDATE letters SET content = content || 'x'", "DROP TABLE flows")

    assert faults(office) == [
        "The table flows has been removed.",
        "Document 1 in letters has been altered.",
    ]
