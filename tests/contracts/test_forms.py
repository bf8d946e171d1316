"""The entry forms, as a browser without JavaScript uses them. Today is 2025-11-03."""

import pytest

from tests.support.entry_form import opened
from tests.support.office import (
    FLOWS,
    VALUES,
    contracts,
    issue,
    load,
    set_policy,
    stored,
    table,
)
from tests.support.signed import SCAN

INCREASE = "/contracts/A/new/increase"
POLICY = """
effective = 2020-01-01
[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"
"""


@pytest.fixture(autouse=True)
def _book(office, clock):
    clock.set("2025-11-03")
    own = {"manager": "가상 담당 1", "account_number": "123-45-678901"}
    load(office, contracts=contracts(valuation_source="reported", **own))


def test_an_increase_shows_its_fee_and_working_and_is_saved_by_one_confirmation(office, person):
    shown = opened(person("manager"), INCREASE).preview(date="20250401", amount="5천만")
    assert "378,082원" in shown.words
    assert "50,000,000 × 1% × 276 ÷ 365" in shown.words
    assert stored(office, "flows") == []
    assert shown.confirm().response.headers["location"] == "/contracts/A"
    assert [flow.amount for flow in stored(office, "flows")] == [50_000_000]


@pytest.mark.parametrize(
    ("path", "typed", "figure", "name"),
    [
        # 30m × 1% × 185 ÷ 365, rounded up.
        ("decrease", {"date": "2025-07-01", "amount": "3천만"}, "-152,055원", "flows"),
        # (120m − 100m − 5m) × 20%
        ("valuation", {"date": "2026-01-02", "value": "1.2억"}, "3,000,000원", "valuations"),
        ("trade", {"kind": "interest", "amount": "500"}, "달라지는 수수료는 없습니다", "trades"),
        (
            "termination",
            {"date": "2025-01-06", "reason": "cooling_off"},
            "-1,000,000원",
            "terminations",
        ),
        # 100m × 0.5% × 185 ÷ 365
        ("amendment", {"date": "2025-07-01", "base_rate": "1.5%"}, "253,424원", "amendments"),
        ("waiver", {"amount": "10만", "reason": "우대"}, "-100,000원", "waivers"),
        ("payment", {"amount": "10만"}, "잔액보다 큰 금액", "payments"),
        ("/market/new/price?code=1&date=2025-10-02", {"close": "7"}, "000001", "prices"),
        ("/market/new/action?code=1&date=2025-10-02", {"amount": "7"}, "2025-10-02", "actions"),
        ("/market/new/instrument?code=1", {"name": "가상전자"}, "가상전자", "instruments"),
        ("/calendar/new", {"date": "2025-11-04"}, "2025-11-04", "calendar"),
    ],
)
def test_each_form_previews_saves_and_can_be_withdrawn(office, person, path, typed, figure, name):
    approver = person("approver")
    shown = opened(approver, path if "/" in path else f"/contracts/A/new/{path}").preview(**typed)
    assert figure in shown.words
    shown.confirm()
    assert len(stored(office, name)) == 1
    unchanged = opened(approver, f"/rows/{name}/1").preview(change_reason="확인")
    assert "달라진 것이 없습니다" in unchanged.words
    opened(approver, f"/rows/{name}/1/withdraw").preview(change_reason="착오").confirm()
    assert stored(office, name) == []


def test_errors_sit_beside_their_fields_and_keep_what_was_typed(person):
    shown = opened(person("manager"), INCREASE).preview(date="2025-02-30", amount="<b>많이")
    assert (shown.response.status_code, shown.invalid) == (422, ["date", "amount"])
    assert (shown.values["date"], shown.values["amount"]) == ("2025-02-30", "<b>많이")
    assert "<b>" not in shown.response.text


def test_a_negative_decrease_is_refused_and_not_turned_into_an_increase(person):
    shown = opened(person("manager"), "/contracts/A/new/decrease").preview(amount="-5")
    assert shown.invalid == ["amount"]


def test_a_double_click_or_a_resent_first_step_records_once(office, person):
    blank = opened(person("manager"), INCREASE)
    shown = blank.preview(amount="5천만")
    answers = [shown.confirm(), shown.confirm(), blank.preview(amount="5천만")]
    assert [each.response.headers["location"] for each in answers] == ["/contracts/A"] * 3
    assert len(stored(office, "flows")) == 1


def test_a_double_click_on_a_correction_is_not_a_conflict(office, person):
    load(office, flows=table(FLOWS, "A,2025-04-01,-500"))
    shown = opened(person("manager"), "/rows/flows/1").preview(amount="600", change_reason="오타")
    assert [shown.confirm().response.status_code for _ in range(2)] == [303, 303]
    assert [flow.amount for flow in stored(office, "flows")] == [-600]


def test_a_field_changed_after_the_preview_is_previewed_again(office, person):
    shown = opened(person("manager"), INCREASE).preview(date="2025-04-01", amount="5천만")
    again = shown.confirm(amount="4천만")
    assert "302,465원" in again.words  # 40m × 1% × 276 ÷ 365
    assert stored(office, "flows") == []


def test_a_preview_that_is_out_of_date_is_shown_again(office, person):
    shown = opened(person("manager"), INCREASE).preview(date="2025-04-01", amount="5천만")
    load(office, amendments=table("contract_id,date,base_rate", "A,2025-02-01,2%"))
    again = shown.confirm()
    assert "장부가 바뀌어" in again.words
    assert "756,164원" in again.words  # 50m × 2% × 276 ÷ 365
    assert stored(office, "flows") == []
    assert again.confirm().response.status_code == 303


def test_two_editors_get_a_conflict_that_shows_and_keeps_the_others_change(office, person):
    load(office, flows=table(FLOWS, "A,2025-04-01,500"))
    mine = opened(person("manager"), "/rows/flows/1").preview(
        date="2025-04-02", change_reason="날짜"
    )
    opened(person("approver"), "/rows/flows/1").preview(
        amount="700", change_reason="오타"
    ).confirm()
    conflict = mine.confirm()
    assert conflict.response.status_code == 409
    assert all(part in conflict.words for part in ("approver 님이", "500 → 700", "오타"))
    conflict.preview().confirm()
    assert [(str(f.date), f.amount) for f in stored(office, "flows")] == [("2025-04-02", 700)]


def test_editing_a_row_that_another_withdrew_says_so(office, person):
    load(office, flows=table(FLOWS, "A,2025-04-01,500"))
    mine = opened(person("manager"), "/rows/flows/1")
    opened(person("approver"), "/rows/flows/1/withdraw").preview(change_reason="중복").confirm()
    assert "이미 취소된 내역" in mine.preview(amount="700", change_reason="오타").words


def test_a_new_contract_takes_the_policy_and_the_managers_own_name(office, person):
    set_policy(office, POLICY)
    blank = opened(person("manager"), "/new-contract?like=A")
    assert (blank.values["client_name"], blank.values["hurdle_rate"]) == ("가상고객", "5%")
    shown = blank.preview(contract_id="B/1", initial_amount="2억", manager="가상 담당 2")
    assert "2,000,000원" in shown.words
    assert "회사 표준과 다른" not in shown.words
    assert shown.confirm(copy=SCAN).response.headers["location"] == "/contracts/B~11"
    assert stored(office, "contracts")[1].manager == "가상 담당 1"
    assert opened(blank.client, "/contracts/B~11/new/increase").preview(amount="1").seen


def test_a_missing_rate_is_asked_for_without_naming_a_command(person):
    shown = opened(person("admin"), "/new-contract?like=A").preview(contract_id="B")
    assert shown.invalid == ["hurdle_rate", "performance_rate"]
    assert "`" not in shown.words


def test_a_used_id_or_a_resident_number_is_refused_beside_its_field(office, person):
    set_policy(office, POLICY)
    blank = opened(person("admin"), "/new-contract?like=A")
    assert blank.preview(contract_id="A", initial_amount="1").invalid == ["contract_id"]
    named = blank.preview(contract_id="B", initial_amount="1", client_name="가상 800101-1234567")
    assert named.invalid == ["client_name"]


def test_a_renewal_starts_from_the_old_term_and_shows_its_settlement(office, person, clock):
    clock.set("2026-01-02")
    load(office, valuations=table(VALUES, "A,2026-01-02,120000000"))
    blank = opened(person("manager"), "/contracts/A/new/renewal")
    assert "3,000,000원" in blank.words  # (20m − 5m) × 20%
    shown = blank.preview()
    assert "117,000,000원" in shown.words
    assert "1,170,000원" in shown.words
    shown.confirm()
    old, new = stored(office, "contracts")
    assert (new.contract_id, new.renews, str(new.maturity_date)) == ("A-2", "A", "2027-01-02")
    assert (new.terms, new.account_number) == (old.terms, old.account_number)


def test_a_renewal_starts_from_the_rate_as_last_amended(office, person):
    rates = ("A,2025-09-01,0.7%", "A,2025-02-01,2%")
    load(office, amendments=table("contract_id,date,base_rate", *rates))
    assert opened(person("manager"), "/contracts/A/new/renewal").values["base_rate"] == "0.7%"


def test_a_stored_account_number_is_kept_and_never_sent_to_the_browser(office, person):
    manager = person("manager")
    blank = opened(manager, "/rows/contracts/1")
    shown = blank.preview(client_name="새이름", change_reason="개명")
    others = [opened(manager, p) for p in ("/contracts/A/new/renewal", "/new-contract?like=A")]
    sealed = stored(office, "contracts")[0].account_number
    for sheet in (blank, shown, *others, others[0].preview()):
        assert "678901" not in sheet.response.text
        assert sealed not in sheet.response.text
    shown.confirm()
    assert [(c.client_name, c.account_number) for c in stored(office, "contracts")] == [
        ("새이름", sealed)
    ]


def test_a_payment_starts_at_the_balance_and_shows_what_is_left(office, person):
    issue(office, "2025-01-31")
    blank = opened(person("manager"), "/contracts/A/new/payment")
    assert blank.values["amount"] == "1,000,000"
    shown = blank.preview(amount="40만")
    assert "처리 전 잔액 1,000,000원 처리 후 잔액 600,000원" in shown.words


def test_only_an_approver_waives_or_writes_off_and_is_recorded_for_it(office, person):
    issue(office, "2025-01-31")
    manager, approver = person("manager"), person("approver")
    payment, write_off = "/contracts/A/new/payment", {"kind": "write_off", "reason": "회수 불가"}
    assert opened(manager, payment).preview(**write_off).response.status_code == 403
    opened(approver, payment).preview(**write_off).confirm()
    waiver = opened(approver, "/contracts/A/new/waiver")
    waiver.preview(amount="1", reason="우대").confirm(approver="다른 사람")
    assert stored(office, "waivers")[0].approver == "가상 본부장"
    for path in ("/contracts/A/new/waiver", "/rows/waivers/1", "/rows/payments/1/withdraw"):
        assert (manager.get(path).status_code, manager.submit(path).status_code) == (403, 403)


def test_another_managers_forms_and_rows_do_not_exist(person):
    colleague = person("colleague")
    theirs = (INCREASE, "/rows/contracts/1", "/new-contract?like=A")
    nobodys = ("/contracts/Z/new/increase", "/rows/policies/1", f"/rows/flows/{10**30}")
    assert {colleague.get(path).status_code for path in (*theirs, *nobodys)} == {404}
    assert colleague.submit(INCREASE, date="2025-04-01", amount="1").status_code == 404
