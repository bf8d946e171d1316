import io
import re
import zipfile
from dataclasses import replace

import pytest

from billing.services.invoicing.drafts import open_drafts
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import Order
from tests.support.office import contracts, issued, load, worked_example
from tests.support.web import words


@pytest.fixture
def act(site):
    """Posts a form, lets any job finish, and reads the month end."""

    def act(client, action, **fields):
        assert client.submit(action, follow=False, **fields).status_code == 303
        site.jobs.wait()
        return client.get("/month-end")

    return act


@pytest.fixture
def two_clients(office):
    """Each owes 100,000,000 × 1% = 1,000,000. A is the manager's and B the colleague's."""
    load(office, contracts=contracts("A", manager="가상 담당 1", client_name="가상갑"))
    load(office, contracts=contracts("B", manager="가상 담당 2", client_name="가상을"))


def offered(page):
    return re.search(r'name="all" value="([\d ]+)"', page.text)[1]


@pytest.mark.parametrize(
    ("action", "fields", "message"),
    [
        ("draft", {"through": "2099-01-01"}, "2026-06-30"),
        ("draft", {"through": "월말"}, 'value="월말"'),
        ("approve", {"draft-x": "on"}, "초안을 하나 이상"),
    ],
)
def test_a_wrong_form_is_answered_on_the_page(person, action, fields, message):
    answer = person("approver").submit(f"/month-end/{action}", **fields)
    assert answer.status_code == 422
    assert message in answer.text


def test_a_blocked_contract_links_to_the_form_that_fixes_it(office, person, act):
    book = worked_example()
    del book["valuations"]
    load(office, **book)

    page = act(person("approver"), "/month-end/draft", through="2025-10-31")

    assert "/month-end/values/missing?contract=A&amp;day=2025-10-02" in page.text


@pytest.mark.usefixtures("two_clients")
def test_the_drafter_is_not_offered_approval_and_cannot_post_it(person, act):
    approver = person("approver")
    page = act(approver, "/month-end/draft", through="2025-06-30")

    assert 'name="all"' not in page.text
    assert "다른 사람이 승인해야" in words(
        approver.submit("/month-end/approve", **{"draft-1": "on"})
    )


@pytest.mark.usefixtures("two_clients")
def test_approving_all_covers_only_what_the_page_offered(office, person, act):
    approver = person("approver")
    act(person("manager"), "/month-end/draft", through="2025-06-30")
    seen = offered(approver.get("/month-end"))
    act(person("colleague"), "/month-end/draft", through="2025-06-30")

    approver.submit("/month-end/approve", all=seen)

    states = {draft.contract.contract_id: draft.state for draft in open_drafts(office)}
    assert states == {"A": "approved", "B": "waiting"}


@pytest.mark.usefixtures("two_clients")
def test_a_held_draft_stays_behind_and_a_double_click_issues_once(office, person, act):
    approver = person("approver")
    act(person("admin"), "/month-end/draft", through="2025-06-30")
    assert approver.submit("/month-end/drafts/1/hold", reason=" ").status_code == 422
    page = act(approver, "/month-end/drafts/1/hold", reason="고객 확인 중")
    for _ in range(2):
        act(approver, "/month-end/approve", all=offered(page), once="same")

    act(approver, "/month-end/issue", once="same")
    page = words(act(approver, "/month-end/issue", once="same"))

    assert [(each.contract_id, each.total) for each in issued(office)] == [("B", 1_000_000)]
    assert "청구서 1건을 발행했습니다" in page
    assert "보류: 고객 확인 중" in page


@pytest.mark.usefixtures("two_clients")
def test_a_manager_sees_and_downloads_only_their_own_clients(person, act):
    approver, manager = person("approver"), person("manager")
    act(person("admin"), "/month-end/draft", through="2025-06-30")
    page = words(manager.get("/month-end"))
    assert "가상갑" in page
    assert "가상을" not in page
    assert manager.get("/month-end/drafts/2/hold").status_code == 404
    assert manager.get("/jobs/1").status_code == 404

    act(approver, "/month-end/approve", all=offered(approver.get("/month-end")))
    page = act(approver, "/month-end/issue")
    batch = re.search(r"/month-end/batches/\d+/pdfs", page.text)[0]

    archive = zipfile.ZipFile(io.BytesIO(manager.get(batch).content))
    assert archive.namelist() == ["INV-000001_A.pdf"]
    assert archive.read("INV-000001_A.pdf").startswith(b"%PDF")


def test_drafts_come_25_to_a_page(office, person, act):
    load(office, contracts=contracts(*(f"C{n:02}" for n in range(30))))
    approver = person("approver")
    act(approver, "/month-end/draft", through="2025-06-30")

    second = re.findall(r"C\d\d", words(approver.get("/month-end?page=2")))
    assert second == ["C25", "C26", "C27", "C28", "C29"]


@pytest.mark.usefixtures("two_clients")
def test_work_cut_off_by_a_restart_is_offered_again(office, person, act):
    theirs = replace(office, actor="approver")
    job_records.enqueue(
        theirs, "draft", Order({"through": "2025-06-30"}), "a server that has stopped"
    )
    approver = person("approver")
    assert "작업이 중단되었습니다" in words(approver.get("/month-end"))

    assert "새로 작성 2건" in words(act(approver, "/jobs/1/again"))
