from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import delete

from billing.services.accounts import users
from billing.services.accounts.access_log import LogSearch, accesses
from billing.services.base.roles import Role, User
from billing.store.tables.api import REPLIES
from billing.web.app import create_app
from billing.web.frame.site import Site
from tests.support.api import Program, error_of
from tests.support.office import FLOWS, contracts, issue, load, stored, table, worked_example
from tests.support.signed import send_signed
from tests.support.web import PASSWORD

pytestmark = pytest.mark.both_databases

INCREASE = {"contract_id": "A", "date": "2025-04-01", "amount": 50_000_000}


@pytest.fixture
def api(app, staff):
    return Program(app, "admin")


def test_the_worked_example_goes_from_a_new_contract_to_an_invoice(app, api):
    contract = {
        **{"contract_id": "A", "client_name": "가상고객", "initial_amount": 100_000_000},
        **{"start_date": "2025-01-02", "maturity_date": "2026-01-02", "base_rate": "1%"},
        **{"hurdle_rate": "5%", "performance_rate": "20%", "valuation_source": "reported"},
    }
    assert send_signed(api, contract).json()["total"] == 1_000_000
    for name, row in (
        ("flows", INCREASE),
        ("flows", {"date": "2025-07-01", "amount": -30_000_000}),
        ("valuations", {"date": "2025-10-02", "value": 140_000_000}),
        ("terminations", {"date": "2025-10-06", "reason": "early"}),
    ):
        assert api.write(f"/facts/{name}", fields={"contract_id": "A", **row}).status_code == 201
    assert api.read("/contracts/A")["end_date"] == "2025-10-06"
    assert api.read("/contracts/A/valuation", on="2025-10-02")["valuation"] == 140_000_000
    fees = api.read("/contracts/A/settlement")
    assert (fees["performance_fee"], fees["termination_fee"]) == (3_063_287, 1_531_643)
    assert "34,190,000,000 × 5% ÷ 365" in str(fees["working"])
    assert api.read("/bills", through="2025-10-31")["items"][0]["total"] == 5_531_641

    assert api.write("/drafts", through="2025-10-31").json()["new"] == 1
    ids = [draft["id"] for draft in api.read("/drafts")["items"]]
    assert api.write("/drafts/issue").json()["invoices"] == []
    assert error_of(api.write("/drafts/approve", ids=ids)) == (422, "invalid")  # Their own.
    assert Program(app, "approver").write("/drafts/approve", ids=ids).json() == {"approved": 1}
    (invoice,) = api.write("/drafts/issue").json()["invoices"]
    assert (invoice["number"], invoice["total"]) == ("INV-000001", 5_531_641)
    assert api.read("/invoices/INV-000001")["open"] == 5_531_641
    assert api.get("/invoices/INV-000001/pdf").content.startswith(b"%PDF")
    changes = [(each["actor"], each["action"]) for each in api.read("/history")["items"]]
    assert changes[-3:] == [("approver", "approve"), ("admin", "issue"), ("admin", "print")]


def test_the_keys_are_those_of_the_command_line(api, office, ilim):
    load(office, **worked_example())
    issue(office, "2025-10-31")
    assert api.read("/invoices")["items"] == ilim("invoices", "--json").json
    assert ilim("settle", "--json").json[0].items() < api.read("/contracts/A/settlement").items()
    owed = ilim("receivables", "--on", "2026-06-30", "--json").json
    assert api.read("/receivables")["items"] == owed
    period = {"from": "2025-01-01", "through": "2026-06-30"}
    assert api.read("/reports/receivables", **period)["items"] == owed


def test_a_row_is_previewed_corrected_and_withdrawn(api, office):
    load(office, contracts=contracts())
    # 50,000,000 × 1% × 276 ÷ 365, and then twice that.
    assert api.write("/facts/flows/preview", fields=INCREASE).json()["total"] == 378_082
    assert stored(office, "flows") == []
    first = api.write("/facts/flows", fields=INCREASE).json()["id"]
    doubled = {"fields": {"amount": "1억"}, "reason": "금액 착오"}
    assert api.write(f"/facts/flows/{first}/correct", **doubled).json()["total"] == 378_082
    assert error_of(api.write(f"/facts/flows/{first}/correct", **doubled)) == (409, "conflict")
    row = api.read("/contracts/A/facts")["items"][0]
    assert (
        api.write(f"/facts/flows/{row['id']}/withdraw", reason="취소").json()["total"] == -756_164
    )
    assert stored(office, "flows") == []


def test_repeats_of_a_write_record_once_and_get_the_first_reply(api, office):
    load(office, contracts=contracts())
    reordered = dict(reversed(INCREASE.items()))
    with ThreadPoolExecutor() as pool:
        sent = pool.map(
            lambda f: api.write("/facts/flows", "k", fields=f), [INCREASE, reordered] * 2
        )
        ((status, _),) = {(reply.status_code, reply.text) for reply in sent}
    other = api.write("/facts/flows", "k", fields=INCREASE | {"amount": 1})
    assert (status, error_of(other)) == (201, (422, "key_reused"))
    assert len(stored(office, "flows")) == 1


def test_tokens_keys_and_the_access_log_work_on_each_database(any_office):
    users.add_user(any_office, User("admin", "가상 관리자", Role.ADMINISTRATOR), PASSWORD)
    load(any_office, contracts=contracts())
    with Program(create_app(Site(any_office)), "admin") as api:
        first, second = (api.write("/facts/flows", "k", fields=INCREASE).json() for _ in range(2))
        assert api.get("/contracts/%00").status_code == 404
    assert first == second
    logged = accesses(any_office, LogSearch("admin", any_office.today), range(10))
    assert [each.status for each in logged] == [404, 201, 201]


def test_a_repeat_records_nothing_even_if_the_first_reply_was_lost(api, office):
    load(office, contracts=contracts())
    api.write("/facts/flows", "k", fields=INCREASE)
    with office.database.write() as connection:
        connection.execute(delete(REPLIES))
        connection.commit()
    assert error_of(api.write("/facts/flows", "k", fields=INCREASE)) == (409, "already_recorded")
    assert len(stored(office, "flows")) == 1


def test_a_key_belongs_to_one_user_and_a_refusal_leaves_it_free(app, api, office):
    assert api.write("/facts/flows", "k", fields=INCREASE).status_code == 422
    load(office, contracts=contracts())
    for program in (api, Program(app, "approver")):
        assert program.write("/facts/flows", "k", fields=INCREASE).status_code == 201
    assert len(stored(office, "flows")) == 2


def test_an_import_stores_every_file_or_names_the_bad_cell(api, office):
    def send(flow):
        files = {"contracts.csv": contracts(), "flows.csv": table(FLOWS, flow)}
        parts = [("files", (name, text.encode())) for name, text in files.items()]
        return api.post("/imports", files=parts, headers={"Idempotency-Key": "k"}).json()

    (problem,) = send("A,2025-02-30,1")["error"]["problems"]
    assert (problem["source"], problem["row"], problem["field"]) == ("flows.csv", 2, "date")
    assert stored(office, "contracts") == []
    assert [each["added"] for each in send("A,2025-02-28,1")["tables"]] == [1, 1]


def test_an_account_manager_cannot_waive_write_off_or_enter_prices(app, staff, office):
    load(office, contracts=contracts(manager="가상 담당 1"))
    manager = Program(app, "manager")
    for name, row in (("waivers", {}), ("payments", {"kind": "write_off"}), ("prices", {})):
        assert error_of(manager.write(f"/facts/{name}", fields=row)) == (403, "forbidden")


def test_pages_cover_a_list_once_and_then_are_empty(api, office):
    load(office, contracts=contracts("A", "B", "C/1", account_number="123-456-7890"))
    pages = [api.read("/contracts", size=2, page=number) for number in (1, 2, 3)]
    assert [[c["contract_id"] for c in page["items"]] for page in pages] == [
        ["A", "B"],
        ["C/1"],
        [],
    ]
    assert api.read("/contracts/C~11")["contract_id"] == "C/1"
    assert "account_number" not in str(pages) + api.get("/contracts/A/facts").text


def test_the_calculator_gives_a_years_fees(api):
    rates = {"hurdle_rate": "5%", "performance_rate": "20%", "base_rate": "1%"}
    quote = api.read("/calculator", amount="1억", months=12, growth="10%", **rates)
    assert quote["total"] == 1_000_000 + (10_000_000 - 5_000_000) * 20 // 100


def test_every_failure_has_the_one_format(api, office):
    load(office, contracts=contracts(valuation_source="reported"))
    as_json = {"Content-Type": "application/json", "Idempotency-Key": "k"}
    half_a_character = rb'{"fields": {"\ud800": "\ud800"}}'
    expected = [
        (api.get("/contracts", headers={"Host": "other.test"}), 400, "bad_request"),
        (api.get("/contracts", headers={"Authorization": "Bearer no"}), 401, "unauthorized"),
        (api.get("/nothing"), 404, "not_found"),
        (api.delete("/contracts"), 405, "method_not_allowed"),
        (api.get("/contracts/A/settlement"), 409, "blocked"),
        (api.post("/drafts", content=b" " * (2**20 + 1)), 413, "too_large"),
        (api.post("/drafts", content=iter([b" " * 2**20, b" "])), 413, "too_large"),
        (api.post("/drafts", content=b"{", headers=as_json), 422, "invalid"),
        (api.post("/contracts", content=half_a_character, headers=as_json), 422, "invalid"),
        (api.post("/drafts", json={"through": "2025-01-31"}), 422, "invalid"),
        (api.get("/bills?through=0001-01-01"), 422, "invalid"),
        (api.write("/facts/flows", fields=INCREASE | {"amount": 1.5}), 422, "invalid"),
        (api.write("/facts/flows", fields=INCREASE | {"reff": "misspelt"}), 422, "invalid"),
    ]
    assert [error_of(reply) for reply, *_ in expected] == [each[1:] for each in expected]


def test_messages_are_korean_unless_english_is_asked_for(api):
    assert "찾으시는" in api.get("/nothing").text
    assert "There is nothing" in api.get("/nothing", headers={"Accept-Language": "en-GB"}).text
