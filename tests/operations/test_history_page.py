import pytest

from billing.services.operations.history_log import verify_home
from tests.support.office import FLOWS, contracts, load, stored, table
from tests.support.tampering import tamper
from tests.support.web import words

pytestmark = pytest.mark.both_databases


def test_an_import_is_withdrawn_once_and_only_with_a_reason(office, person):
    load(office, contracts=contracts())
    entry = load(office, flows=table(FLOWS, "A,2025-04-01,1000")).entry
    approver, path = person("approver"), f"/history/{entry}/withdraw"
    assert path in approver.get("/history").text
    assert path not in person("compliance").get("/history").text
    assert approver.submit(path, reason="").status_code == 422

    page = approver.submit(path, reason="다른 회사 파일")

    assert stored(office, "flows") == []
    assert "다른 회사 파일" in words(page)
    assert path not in page.text
    assert approver.submit(path, reason="한 번 더").status_code == 422
    assert approver.get(f"/history/{10**30}/withdraw").status_code == 404


def test_the_oldest_entries_are_on_the_last_page(office, person):
    reader = person("compliance")
    for n in range(50):  # After the five users.
        load(office, **{f"file{n}": table("date,code,close", f"2025-01-02,{n + 1:06},100")})

    assert "file0.csv" in words(reader.get("/history"))
    assert "file0.csv" not in words(reader.get("/history?page=2"))
    assert reader.get("/history?page=2").text.count("<tr>") == 1 + 5


def test_verifying_tells_an_intact_history_from_an_altered_one(office, site, person):
    reader = person("compliance")

    def verified():
        reader.submit("/history/verify")
        site.jobs.wait()
        return words(reader.get("/history"))

    assert "모두 이상이 없습니다" in verified()
    tamper(office, "UPDATE history SET actor = 'someone' WHERE id = 1")
    assert "기록이 온전하지 않습니다" in verified()


def test_a_noted_head_is_looked_for_and_a_mistyped_one_is_kept_in_its_field(office, site, person):
    reader, head = person("compliance"), verify_home(office).head

    def verified(typed):
        reader.submit("/history/verify", head=typed)
        site.jobs.wait()
        return words(reader.get("/history"))

    assert "적어 둔 해시는 이력 5번의 것" in verified(head)  # The five users.
    assert "적어 둔 해시가 이력에 없습니다" in verified("ab" * 32)
    mistyped = reader.submit("/history/verify", head=head[:10])
    assert mistyped.status_code == 422
    assert f'value="{head[:10]}"' in mistyped.text
