import re

import pytest

from tests.support.office import (
    POLICY,
    contracts,
    load,
    outcome_of,
    start_ilim,
    worked_example,
    write_book,
)

THROUGH = ("--through", "2025-12-31")


@pytest.fixture
def book(ilim, tmp_path):
    assert ilim("import", write_book(tmp_path / "book", **worked_example())).status == 0


@pytest.mark.usefixtures("book")
class TestTheWorkedExample:
    def test_settle_gives_the_fixed_keys(self, ilim):
        assert ilim("settle", "A", "--json").json == [
            {
                "contract_id": "A",
                "end_date": "2025-10-06",
                "valuation_date": "2025-10-02",
                "days": 277,
                "contract_amount": 120_000_000,
                "average_contract_amount": "123429602.89",
                "valuation": 140_000_000,
                "total_profit": 20_000_000,
                "benchmark_profit": "4683561.64",
                "excess_profit": "15316438.36",
                "performance_fee": 3_063_287,
                "termination_fee": 1_531_643,
            }
        ]

    def test_settle_shows_the_working_in_korean_unless_asked(self, ilim):
        korean, english = ilim("settle", "A").out, ilim("settle", "A", "--lang", "en").out
        assert "34,190,000,000" in korean
        assert "기준수익" in korean
        assert "Benchmark profit" in english

    def test_value_includes_the_end_date_and_no_later_day(self, ilim):
        assert ilim("value", "--on", "2025-10-06", "--json").json == [
            {"contract_id": "A", "valuation_date": "2025-10-02", "valuation": 140_000_000}
        ]
        assert ilim("value", "--on", "2025-10-07", "--json").json == []

    def test_a_preview_is_the_bill_without_its_number(self, ilim):
        (draft,) = ilim("bill", *THROUGH, "--json").json
        assert (draft["number"], draft["date"], draft["total"]) == (None, "2025-12-31", 5_531_641)
        assert draft["lines"][0] == {
            "kind": "base_fee",
            "date": "2025-01-02",
            "amount": 1_000_000,
            "vat": 0,
            "corrects": None,
        }
        bill = ilim("bill", *THROUGH, "--issue", "--json").json
        assert bill == ilim("invoices", "--json").json == [draft | {"number": "INV-000001"}]

    def test_a_blocked_contract_gives_status_1_while_the_rest_are_billed(self, ilim, tmp_path):
        blocked = contracts("B", valuation_source="reported", maturity_date="2025-07-01")
        ilim("import", write_book(tmp_path / "more", contracts=blocked))
        preview = ilim("bill", *THROUGH)
        assert preview.status == 1
        assert re.search("B: .*2025-07-01", preview.out)
        run = ilim("bill", *THROUGH, "--issue", "--json")
        bill, held = run.json
        assert (run.status, bill["number"]) == (1, "INV-000001")
        assert list(held) == ["contract_id", "blocked"]

    def test_a_withdrawn_row_is_reviewed_beside_the_last_bill(self, ilim):
        ilim("bill", "--through", "2025-04-30", "--issue")
        rows = [item["row"] for item in ilim("facts", "A", "--json").json]
        assert "flows:1" in rows
        assert ilim("withdraw", "flows:1", "--reason", "오입력").status == 0
        (draft,) = ilim("review", "--through", "2025-04-30", "--json").json
        assert (draft["last_total"], draft["total"]) == (1_378_082, -378_082)
        assert "50,000,000" in draft["changes"][0]

    @pytest.mark.parametrize(
        "command",
        [
            "value --on 2025-10-02",
            "settle --on 2025-10-02",
            "returns",
            "estimates",
            "review --through 2025-12-31",
            "invoices",
            "receivables",
            "facts A",
            "history",
            "verify",
            *(f"export {name}" for name in ("debits", "journal", "vat", "revenue", "receivables")),
        ],
    )
    def test_each_command_prints_korean_or_else_one_json_array(self, ilim, command):
        ilim("bill", "--through", "2025-04-30", "--issue")
        readable, as_json = ilim(*command.split()), ilim(*command.split(), "--json")
        assert (readable.status, as_json.status) == (0, 0)
        assert re.search("[가-힣]", readable.out)
        assert isinstance(as_json.json, list)

    def test_pdfs_and_exports_are_written_where_asked(self, ilim, tmp_path):
        ilim("bill", *THROUGH, "--issue")
        ilim("invoices", "--pdf", tmp_path / "out")
        ilim("export", "journal", "--out", tmp_path / "out" / "분개.xlsx")
        written = {path.name for path in (tmp_path / "out").iterdir()}
        assert written == {"INV-000001_A.pdf", "분개.xlsx"}


@pytest.mark.parametrize(
    "command",
    [
        "nonsense",
        "bill",
        "bill --through 2025-02-30",
        "value --on",
        "import",
        "export nothing",
        "withdraw x --reason y",
        "invoices --colour",
        "--lang fr invoices",
        "history --limit 0",
    ],
)
def test_wrong_usage_gives_status_2_in_korean(ilim, command):
    status, out, err = ilim(*command.split())
    assert (status, out) == (2, "")
    assert re.search("[가-힣]", err.splitlines()[0])


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("settle nobody", "nobody"),
        ("invoices nobody --json", "nobody"),
        ("import nowhere.csv", "nowhere.csv"),
        ("policy set nowhere.toml", "nowhere.toml"),
        ("bill --through 2099-01-01 --issue", "2099-01-01"),
        ("withdraw 7 --reason y", "7"),
        ("withdraw history:1 --reason y", "history:1"),
        ("export vat --out vat.pdf", "vat.pdf"),
    ],
)
def test_bad_input_gives_status_1_and_is_named(ilim, command, named):
    status, out, err = ilim(*command.split())
    assert (status, out) == (1, "")
    assert named in err


def test_a_problem_says_where_what_was_found_and_what_to_do(ilim, tmp_path):
    folder = write_book(tmp_path / "book", contracts=contracts(base_rate="0.5"))
    assert ilim("import", folder, "--lang", "en").err.splitlines() == [
        "Nothing was stored. Problems to fix: 1",
        "contracts.csv, row 2, column base_rate, '0.5': A bare 0.5 could be 0.5% or 50%. "
        "Add a % sign, or put (%) in the header.",
    ]


def test_setting_the_same_policy_twice_stores_it_once(ilim, tmp_path):
    (tmp_path / "policy.toml").write_text(POLICY, encoding="utf-8-sig")
    assert [ilim("policy", "set", tmp_path / "policy.toml").status for _ in range(2)] == [0, 0]
    assert len(ilim("history", "--json").json) == 1


def test_a_damaged_database_is_reported_with_no_traceback(ilim, home):
    (home / "ilim.db").write_bytes(b"not a database" * 100)
    status, _, err = ilim("invoices", "--lang", "en")
    assert (status, err.count("\n")) == (1, 1)
    assert "database" in err


def test_a_mistyped_database_address_is_explained_without_its_password(ilim, monkeypatch):
    monkeypatch.setenv("ILIM_DATABASE_URL", "postgresql://me:secret@127.0.0.1:port/ilim")
    status, _, err = ilim("invoices")
    assert (status, "ILIM_DATABASE_URL" in err, "secret" in err) == (1, True, False)


def test_an_argument_in_another_encoding_is_explained(office, ilim):
    load(office, contracts=contracts())
    assert "not valid text" in ilim("facts", "\udcb0\udca1", "--lang", "en").err


def test_a_real_process_writes_utf8_whatever_the_consoles_code_page(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    status, out, _ = outcome_of(start_ilim("--help"))
    assert status == 0
    assert "수수료" in out
