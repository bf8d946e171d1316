import zipfile

from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.office import issued, set_policy, worked_example


def test_two_people_walk_a_month_end_from_the_files_to_the_pdfs(office, staff, page):
    """The worked example: its lines add up to 5,531,641."""
    set_policy(office)
    book = worked_example()
    values = {"valuations": book.pop("valuations")}

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def sees(text):
        expect(page.locator("main")).to_contain_text(text, timeout=20_000)

    def upload_and_draft(tables):
        files = [
            {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
            for name, text in tables.items()
        ]
        page.wait_for_load_state()  # The script that sends a chosen file up loads last.
        page.locator("[type=file]").set_input_files(files)
        press("확인하고 저장")
        sees(f"{files[0]['name']}: 추가 1건")
        page.get_by_role("link", name="월 마감 계속하기").click()
        page.get_by_label("청구 기준일").fill("2025-10-31")
        press("초안 작성")

    sign_in(page, "admin")
    page.goto("/month-end")
    upload_and_draft(book)
    sees("청구할 수 없는 계약은 1건")
    upload_and_draft(values)
    sees("본인이 작성한 초안은 다른 사람의 승인을 받아야 합니다")

    sign_in(page, "approver")
    page.goto("/month-end")
    page.locator(".draft summary").first.click()
    page.locator(".fee summary", has_text="성과수수료").click()
    expect(page.locator(".fee[open] .working")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("checkbox", name="가상고객 A").check()
    press("선택한 초안 승인")
    press("승인된 청구서 발행")
    sees("청구서 1건을 발행했습니다. 합계는 5,531,641원입니다.")

    press("국문 PDF 만들기")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF 내려받기").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        assert archive.namelist() == ["INV-000001_A.pdf"]

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("link", name="INV-000001").click()
    sees("초안 작성admin")
    sees("승인 완료approver")
    assert_accessible(page)
    assert [invoice.total for invoice in issued(office)] == [5_531_641]
