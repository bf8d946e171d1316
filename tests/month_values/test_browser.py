from playwright.sync_api import expect

from tests.support.browser import assert_accessible, serving, sign_in
from tests.support.month_values import PATH, add_contracts, contract, november, three_clients


def test_a_clerk_pastes_from_excel_types_the_rest_and_saves(office, clock, staff, page):
    clock.set("2025-12-03")
    three_clients(office)
    add_contracts(office, contract("P", "가상정", product="ipo"))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def cell(name):
        return page.get_by_role("textbox", name=name)

    def paste(name, text):
        cell(name).click()
        page.evaluate("text => navigator.clipboard.writeText(text)", text)
        with page.expect_navigation():
            page.keyboard.press("Control+V")

    sign_in(page, "admin")
    page.goto("/month-end")
    page.get_by_role("link", name="월말 평가금액").click()
    page.wait_for_load_state()

    paste("가상을 B", "202,000,000\r\n303,000,000\r\n")
    expect(cell("가상병 C")).to_have_value("303,000,000")
    expect(cell("가상을 B")).to_be_focused()

    paste("가상병 C", "고객명\t평가금액\r\n없는고객\t5,000\r\n가상갑\t99,000,000\r\n")
    expect(page.get_by_role("alert")).to_contain_text("없는고객 · 5,000")
    expect(page.locator("#move-0 .loss").first).to_have_text("-1,000,000")  # 99 − 100 million
    assert_accessible(page)
    with page.expect_navigation():
        page.get_by_role("button", name="확인했습니다").click()

    cell("가상갑 A").focus()
    for key in ("Enter", "ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    page.keyboard.insert_text("1억 5천")
    expect(cell("가상정 P 평가금액")).to_have_attribute("aria-invalid", "true")
    page.keyboard.insert_text("1만")
    # 150,010,000 is just over half as much again as the initial 100,000,000.
    expect(page.locator("#move-3")).to_contain_text("+50,010,000+50.01% 변동 큼")
    expect(page.locator("#total-value")).to_have_text("754,010,000")  # 99 + 202 + 303 + 150.01
    page.keyboard.press("ArrowRight")
    page.keyboard.insert_text("5천만")
    expect(page.locator("[aria-invalid]")).to_have_count(0)

    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    page.get_by_role("button", name="평가금액 저장").click()
    expect(page.locator("h1")).to_have_text("저장 전 확인")
    assert_accessible(page)
    page.get_by_role("button", name="이대로 저장").click()
    expect(page.get_by_role("status")).to_have_text("평가금액 4건을 저장했습니다.")
    assert november(office) == {
        ("A", 30): 99_000_000,
        ("B", 30): 202_000_000,
        ("C", 30): 303_000_000,
        ("P", 30): 150_010_000,
    }


def test_without_javascript_the_paste_box_does_it(office, clock, staff, chromium, app):
    clock.set("2025-12-03")
    three_clients(office)
    with (
        serving(app) as origin,
        chromium.new_context(base_url=origin, java_script_enabled=False) as context,
    ):
        page = context.new_page()
        sign_in(page, "admin")
        page.goto(PATH)
        page.get_by_text("엑셀에서 붙여넣기").click()
        page.get_by_label("복사한 셀").fill("\n202000000")
        page.get_by_role("button", name="표에 넣기").click()
        expect(page.locator("#move-1")).to_contain_text("+1.00%")  # 202 million, after 200

        page.get_by_role("textbox", name="가상갑 A").fill("1억 2백만")
        page.keyboard.press("Enter")
        expect(page.locator("#move-0")).to_contain_text("+2.00%")
        assert november(office) == {}
        page.get_by_role("button", name="평가금액 저장").click()
        expect(page.get_by_role("status")).to_contain_text("2건을 저장했습니다")
    assert november(office) == {("A", 30): 102_000_000, ("B", 30): 202_000_000}
