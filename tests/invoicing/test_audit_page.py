import pytest

from tests.support.office import issue, load, table, worked_example
from tests.support.web import words

pytestmark = pytest.mark.both_databases

# Only the opening fee was billed, so the increase's 378,082 is missing.
PAST = table("계약번호,청구일,항목,청구액", "A,2025-01-02,운용수수료,1000000")


def upload(client, content=PAST, **fields):
    return client.submit("/audit", files={"files": ("past.csv", content.encode())}, **fields)


def test_the_page_names_the_difference_and_its_cause(office, person):
    load(office, **worked_example())
    shown = words(upload(person("approver"), through="2025-04-30"))
    assert "1,000,000 1,378,082 -378,082 청구 누락" in shown


def test_ticking_the_box_adopts_the_bills(office, person):
    load(office, **worked_example())
    upload(person("approver"), adopt="on")
    assert issue(office, "2025-04-30")[0].total == 378_082


def test_a_bad_file_is_placed_by_row_and_column(person):
    response = upload(person("approver"), PAST.replace("2025-01-02", "2025-02-30"))
    assert response.status_code == 422
    assert "past.csv · 2행 · 청구일 · 2025-02-30" in words(response)
