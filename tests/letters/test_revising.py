"""A letter is revised when a fact that it tells changes, and never for its layout."""

from dataclasses import replace

import pytest

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.services.facts.withdrawals import withdraw_row
from billing.services.letters import run as running
from billing.services.letters.topics import Kind
from billing.services.letters.writers import WRITERS
from tests.letters.conftest import TRADES
from tests.letters.reading import NARRATIVE, run, write_text
from tests.letters.redesign import redesign
from tests.support.office import FLOWS, PRICES, contracts, issue, load, table

CLIENTS = "contract_id,investor_profile,restrictions,postal_address"


@pytest.fixture
def reported(invested):
    load(invested, clients=table(CLIENTS, "A,적극투자형,없음,옛 주소"))
    write_text(invested, "2025-Q1")
    assert run(invested, "2025-Q1").new == 1
    return invested


def test_a_new_layout_revises_nothing_though_the_book_has_moved_on(reported, monkeypatch):
    load(
        reported,
        flows=table(FLOWS, "A,2025-04-01,5000000"),
        prices=table(PRICES, "2025-04-02,000001,121000"),
        clients=table(CLIENTS, "A,적극투자형,없음,새 주소"),
    )
    issue(reported, "2025-04-30")
    redesign(monkeypatch)
    assert run(reported, "2025-Q1").counts == {"new": 0, "revised": 0, "unchanged": 1, "held": 0}


def buy_at_the_close(office):
    load(office, trades=table(TRADES, "A,2025-03-20,buy,000001,1,120000,0,0"))


CHANGES = {
    "last close": lambda office: load(office, prices=table(PRICES, "2025-03-31,000001,121000")),
    "withdrawn flow": lambda office: withdraw_row(office, "flows", 1, "착오"),
    # These move no main figure.
    "trade": buy_at_the_close,
    "close in the average": lambda o: load(o, prices=table(PRICES, "2025-02-12,000001,111000")),
    "name": lambda office: load(office, contracts=contracts(client_name="바뀐고객")),
    "profile": lambda office: load(office, clients=table(CLIENTS, "A,안정형,없음,옛 주소")),
    "narrative": lambda office: write_text(office, "2025-Q1", **NARRATIVE | {"market": "상승"}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_under_a_new_layout_a_changed_fact_revises_once(reported, monkeypatch, change):
    redesign(monkeypatch)
    CHANGES[change](reported)
    assert (run(reported, "2025-Q1").revised, run(reported, "2025-Q1").unchanged) == (1, 1)


def test_a_fact_entered_while_the_letter_was_being_laid_out_revises_it(invested, monkeypatch):
    keep = running.keep

    def keep_after_a_trade(office, laid_out):
        buy_at_the_close(office)
        return keep(office, laid_out)

    with monkeypatch.context() as patch:
        patch.setattr(running, "keep", keep_after_a_trade)
        run(invested, "2025-03")
    assert run(invested, "2025-03").revised == 1


def test_a_main_figure_that_a_release_corrects_revises_it(invested, monkeypatch):
    run(invested, "2025-03")
    write = WRITERS[Kind.STATEMENT]

    def corrected(sources, topic):
        letter = write(sources, topic)
        return replace(letter, figures={**letter.figures, "valuation": (Text("Valuation"), 1)})

    monkeypatch.setitem(WRITERS, Kind.STATEMENT, corrected)
    assert run(invested, "2025-03").revised == 1


def test_one_that_today_needs_a_fact_entered_since_is_revised(invested, monkeypatch):
    run(invested, "2025-03")
    redesign(monkeypatch)
    write = WRITERS[Kind.STATEMENT]

    def needing_a_profile(sources, topic):
        if not sources.clients["A"].investor_profile:
            raise Blocked([Text("Investor profile")])
        return write(sources, topic)

    monkeypatch.setitem(WRITERS, Kind.STATEMENT, needing_a_profile)
    load(invested, clients=table(CLIENTS, "A,적극투자형,없음,"))
    assert run(invested, "2025-03").revised == 1
