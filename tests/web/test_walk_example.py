"""The worked example of the fee rules, typed into a new installation in a real browser."""

from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.office import issued, lines
from tests.support.web import PASSWORD


def fill(page, **typed):
    for name, value in typed.items():
        control = page.locator(f"main [name={name}]").first
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(value)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def preview(page, *figures, **typed):
    fill(page, **typed)
    press(page, "미리 보기")
    for figure in figures:
        expect(page.locator("#preview")).to_contain_text(figure)


def confirm(page):
    press(page, "확인하고 저장")
    expect(page.get_by_role("status").first).to_contain_text("저장했습니다")


def save(page, action):
    page.locator(f'form[action="{action}"] button.primary').click()
    expect(page.get_by_role("status").first).to_be_visible()


def open_form(page, form):
    if form == "termination":  # The page leads to a quote instead, which has its own test.
        page.goto(f"{page.url}/new/termination")
    else:
        page.locator(f'a[href$="/new/{form}"]').first.click()


def test_the_worked_example_goes_from_the_first_run_to_an_issued_invoice(page, site, office, clock):
    clock.set("2025-10-31")
    page.goto("/")
    account = {"username": "admin", "password": PASSWORD, "again": PASSWORD}
    fill(page, code=site.setup_code, name="가상 관리자", **account)
    press(page, "관리자 계정 만들기")
    page.get_by_role("link", name="회사 정보와 기본 요율").click()
    fill(page, name="예시투자일임")
    save(page, "/settings")
    page.goto("/settings/rates")
    fill(page, hurdle_rate="5%", performance_rate="20%", base_rate="1%", effective="2020-01-01")
    save(page, "/settings/rates")
    page.goto("/users")
    page.get_by_role("link", name="사용자 추가").first.click()
    fill(page, name="가상 본부장", role="approver", **account | {"username": "approver"})
    save(page, "/new-user")

    page.goto("/new-contract")
    preview(
        page,
        "1,000,000원",
        contract_id="A",
        client_name="가상고객",
        start_date="2025-01-02",
        maturity_date="2026-01-02",
        initial_amount="1억",
        valuation_source="reported",
    )
    with page.expect_download() as explanation:
        press(page, "국문 설명서 받기")
    fill(page, explained_on="2025-01-02")
    page.get_by_label("서명본").set_input_files(explanation.value.path())
    assert_accessible(page)
    confirm(page)

    open_form(page, "increase")
    fill(page, amount="5천만")
    expect(page.locator("output")).to_contain_text("오천만")
    preview(page, "378,082원", "50,000,000 × 1% × 276 ÷ 365", date="2025-04-01")
    confirm(page)

    open_form(page, "decrease")
    preview(page, "-152,055원", date="2025-07-01", amount="30,000,000")
    confirm(page)

    open_form(page, "valuation")
    preview(page, "140,000,000", date="2025-10-02", value="1억 4천만")
    confirm(page)

    open_form(page, "termination")
    preview(page, "3,063,287원", "1,531,643원", "-289,316원", date="2025-10-06", reason="early")
    page.locator("#preview summary", has_text="성과수수료").click()
    expect(page.get_by_text("15,316,438.36원").first).to_be_visible()
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    confirm(page)

    page.goto("/month-end")
    fill(page, through="2025-10-31")
    page.locator('form[action="/month-end/draft"] button').click()
    expect(page.locator("#review")).to_contain_text("5,531,641원", timeout=20_000)

    sign_in(page, "approver")
    page.goto("/month-end")
    page.locator("#approval button[name=all]").click()
    page.locator('form[action="/month-end/issue"] button').click()
    page.get_by_role("link", name="INV-000001").first.click()
    expect(page.locator("main")).to_contain_text("5,531,641원")

    (invoice,) = issued(office)
    assert lines(invoice) == [
        ("base_fee", "2025-01-02", 1_000_000, None),
        ("base_fee", "2025-04-01", 378_082, None),
        ("base_refund", "2025-07-01", -152_055, None),
        ("base_refund", "2025-10-06", -289_316, None),
        ("performance_fee", "2025-10-06", 3_063_287, None),
        ("termination_fee", "2025-10-06", 1_531_643, None),
    ]
