import io
import re
from html import unescape

import openpyxl
import pytest
from sqlalchemy import select

from billing.services.imports.files import import_files
from billing.services.operations.history_log import verify_home
from billing.store.tables.jobs import JOB_FILES, JOBS
from billing.web.imports import waiting
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import FLOWS, contracts, load, refusal, stored, table, worked_example
from tests.support.web import form_values, words

OURS = table(
    "4월 입출금 대장",
    "관리번호,처리날,방향,액수(천원),적은이",
    "A,2025.4.1,입금,50000,가상 직원",
    "A,2025.7.1,출금,30000,가상 직원",
)
OUR_COLUMNS = {"0": "contract_id", "1": "date", "2": "direction", "3": "amount"}
CLOSES = table("종목코드,종가", "000001,5000")


class Desk:
    """One person on the import page, who waits for each job."""

    def __init__(self, client, site):
        self.client, self._site = client, site

    def send(self, path, **fields):
        self.page = self.client.submit(path, **fields)
        if self.page.status_code == 200:
            self._site.jobs.wait()
            self.page = self.client.get("/import")
        return words(self.page)

    def drop(self, *files, **tables):
        named = [*files, *((f"{name}.csv", text) for name, text in tables.items())]
        return self.send("/import", files=[("files", (n, text.encode())) for n, text in named])

    def link(self, pattern):
        return unescape(re.search(f'"(/import/{pattern})"', self.page.text)[1])

    def press(self, button="", value="", **answers):
        fields = {name.replace("_", "-"): text for name, text in answers.items()}
        return self.send(self.link(r"\d+/check"), **fields, **({button: value} if button else {}))

    def match(self, table, **columns):
        return self.send(self.link(r"\d+/columns/\d+"), table=table, **columns)


@pytest.fixture
def desk(person, site):
    return Desk(person("approver"), site)


def rows(office, table):
    with office.database.read() as connection:
        return connection.execute(select(table)).all()


def amounts(office):
    return [flow.amount for flow in stored(office, "flows")]


def test_files_are_shown_as_they_were_read_and_stored_only_once_confirmed(office, desk):
    flows = table("계약번호,일자,금액(천원)", "A,20250401,1")
    page = desk.drop(contracts=contracts(account_number="123-45-678901"), flows=flows)

    assert "증액·감액: 추가 1건" in page
    assert "A 2025-04-01 1,000" in page
    assert "678901" not in page + str(rows(office, JOBS)) + str(rows(office, JOB_FILES))
    assert stored(office, "contracts") == []
    assert "저장하지 않은 파일이 2개" in words(desk.client.get("/month-end"))

    confirm = desk.link(r"\d+/check")
    assert "flows.csv: 추가 1건" in desk.press("confirm")
    assert "flows.csv: 추가 1건" in desk.send(confirm, confirm="")  # A second click.
    assert amounts(office) == [1000]
    assert rows(office, JOB_FILES) == []


def test_a_problem_is_named_under_its_file_and_nothing_can_be_confirmed(office, desk):
    bad = table(FLOWS, "A,2025-04-01,1000", "A,2025-13-01,1000")
    page = desk.drop(("<b>.csv", bad), contracts=contracts())

    assert re.search("<b>.csv.*3행 · date · 2025-13-01.*contracts.csv", page)
    assert "<b>.csv" not in desk.page.text
    desk.press("confirm")
    assert stored(office, "contracts") == []

    desk.press("remove", "0")
    desk.press("confirm")
    assert (len(stored(office, "contracts")), amounts(office)) == (1, [])


def test_each_download_is_asked_for_what_it_alone_lacks(office, desk):
    series = table("일자,종가", "2025/06/27,7000")
    page = desk.drop(("data_0001_20250701.csv", CLOSES), ("a.csv", series), ("a.csv", series[:-2]))
    assert re.findall(r'name="(\w+-\d)"', desk.page.text) == ["date-0", "code-1", "code-2"]
    assert "날짜(2025-07-01)는 내려받은 날일 수" in page
    assert "a (2).csv" in page
    assert "--" not in page

    desk.press(date_0="어제", code_1="2")
    assert desk.page.status_code == 422
    assert 'value="어제"' in desk.page.text

    answers = {"date_0": "20250630", "code_1": "2", "code_2": "KOSDAQ"}
    desk.press(**answers)
    desk.press("confirm", **answers)
    assert sorted((str(day), *rest) for day, *rest in stored(office, "prices")) == [
        ("2025-06-27", "000002", 7000),
        ("2025-06-27", "KOSDAQ", 700),
        ("2025-06-30", "000001", 5000),
    ]


def test_an_answer_changed_after_the_preview_is_previewed_and_not_stored(office, desk):
    desk.drop(krx=CLOSES)
    desk.press(date_0="2025-06-30")
    assert "2025-06-27 000001 5,000" in desk.press("confirm", date_0="2025-06-27")
    assert stored(office, "prices") == []


def test_two_ledgers_with_no_account_go_each_to_its_own_contract(office, desk):
    load(office, contracts=contracts("A", "B"))
    header = "거래일자,거래종류,종목명,거래수량,거래금액,외화거래금액,수수료,예수금잔고"
    interest = "2025/03/31,예탁금이용료입금,,0,{},0,0,0"
    page = desk.drop(a=table(header, interest.format(11)), b=table(header, interest.format(22)))
    assert page.count("미래에셋증권 거래내역") == 2

    desk.press(contract_0="A", contract_1="B")
    desk.press("confirm", contract_0="A", contract_1="B")
    assert [(t.contract_id, t.amount) for t in stored(office, "trades")] == [("A", 11), ("B", 22)]


def test_unknown_columns_are_matched_once_and_the_command_line_knows_them(
    office, desk, ilim, tmp_path
):
    load(office, contracts=contracts())
    assert "알 수 없는 표" in desk.drop(ours=OURS)
    form = desk.client.get(desk.link(r"\d+/columns/0"), params={"table": "flows"})
    assert "2025.4.1 · 2025.7.1" in words(form)

    assert "A 2025-07-01 -30,000,000" in desk.match("flows", **OUR_COLUMNS)
    desk.press("confirm")

    later = tmp_path / "may.csv"
    later.write_text(
        table("적은이,액수 (천원),방향,처리날,관리번호", ",7,출금,2025.8.1,A"), "utf-8"
    )
    assert ilim("import", later).status == 0
    assert amounts(office) == [50_000_000, -30_000_000, -7000]
    assert verify_home(office).faults == []

    desk.send(desk.link(r"maps/\d+/forget"))
    assert "No table of the book" in str(refusal(office, ours=OURS)[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"3": ""}, "‘금액’에 해당하는 열"), ({"4": "date"}, "두 번"), ({"4": "x"}, "같이 쓸 수 없")],
)
def test_a_matching_that_cannot_be_right_is_refused_with_the_choices_kept(desk, change, message):
    desk.drop(ours=OURS)
    assert message in desk.match("flows", **OUR_COLUMNS | change)
    assert re.search(r'value="direction"\s+selected', desk.page.text)
    assert "저장된 열 연결" not in words(desk.client.get("/import"))


def test_a_matching_changed_by_a_colleague_is_previewed_again(office, desk, person, site):
    load(office, contracts=contracts())
    desk.drop(ours=OURS)
    desk.match("flows", **OUR_COLUMNS)
    colleague = Desk(person("admin"), site)
    colleague.drop(ours=OURS)
    colleague.match("valuations", **{"0": "contract_id", "1": "date", "3": "value"})

    assert "A 2025-07-01 30,000,000" in desk.press("confirm")
    assert stored(office, "valuations") == []


def test_waiting_files_are_their_owners_alone_and_go_when_discarded(office, desk, person):
    desk.drop(contracts=contracts())
    admin = person("admin")
    assert "contracts.csv" not in admin.get("/import").text
    assert admin.submit(desk.link(r"\d+/check"), confirm="").status_code == 422
    assert admin.get(desk.link(r"\d+/columns/0")).status_code == 422

    assert "contracts.csv" not in desk.press("discard")
    assert (rows(office, JOB_FILES), stored(office, "contracts")) == ([], [])


def test_abandoned_files_go_with_the_first_job_after_a_day(office, desk, clock, person, site):
    desk.drop(contracts=contracts())
    clock.set("2026-07-02")
    person("admin").submit("/history/verify")
    site.jobs.wait()
    assert rows(office, JOB_FILES) == []


def test_no_file_or_too_much_in_all_is_answered_beside_the_field(desk, monkeypatch):
    assert "파일을 하나 이상" in desk.send("/import")
    monkeypatch.setattr(waiting, "LARGEST_UPLOAD", len(CLOSES.encode()) + 1)
    desk.drop(a=CLOSES)
    page = desk.drop(b=CLOSES)
    assert ("올려 둔 파일부터" in page, "a.csv" in page, "b.csv" in page) == (True, True, False)


def test_the_empty_workbook_and_the_whole_book_download_and_read_back(office, person):
    load(office, **worked_example())
    admin = person("admin")
    empty = openpyxl.load_workbook(io.BytesIO(admin.get("/import/empty.xlsx").content))
    assert [cell.value for cell in empty["해지"][1]] == ["계약번호", "해지일", "해지사유"]

    receipt = import_files(office, [("book.xlsx", admin.get("/import/book.xlsx").content)])
    assert sum(t.added + t.replaced for t in receipt.tallies) == 0
    assert sum(t.skipped for t in receipt.tallies) == 5


def test_a_file_dropped_on_the_page_is_matched_and_confirmed(office, staff, page):
    load(office, contracts=contracts())
    sign_in(page, "approver")
    page.goto("/import")
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "대장.csv"));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        OURS,
    )
    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("link", name="열 연결하기").click()
    page.get_by_label("이 시트의 내용").select_option("flows")
    page.get_by_role("button", name="선택").click()
    for place, name in OUR_COLUMNS.items():
        page.locator(f"[name='{place}']").select_option(name)
    assert_accessible(page)
    page.get_by_role("button", name="연결 저장").click()
    page.get_by_text("-30,000,000").wait_for()
    assert_accessible(page)
    page.locator("[name=confirm]").click()
    page.get_by_text("대장.csv: 추가 2건").wait_for()
    assert amounts(office) == [50_000_000, -30_000_000]


def test_the_preview_shows_before_and_after_for_each_row_that_it_replaces(office, desk):
    load(office, **worked_example())
    page = desk.drop(values="계약번호,평가일,평가금액\nA,2025-10-02,141000000\n")
    assert "2 A, 2025-10-02 평가금액 140,000,000 141,000,000" in page


def test_a_file_that_contradicts_itself_is_stored_once_that_is_accepted_and_shown(office, desk):
    load(office, contracts=contracts())
    assert "9원인데 행을 더하면 5원" in desk.drop(
        flows="계약번호,일자,금액\nA,2025-04-01,5\n합계,,9\n"
    )
    assert "확인하고 그대로 저장" in desk.press("confirm", accept="yes")
    assert amounts(office) == []
    desk.press("confirm", accept="yes")
    assert amounts(office) == [5]


def test_a_file_named_for_withdrawals_asks_which_way_its_money_went(office, desk):
    load(office, contracts=contracts())
    assert "위에서 골라 주세요" in desk.drop(출금=table(FLOWS, "A,2025-04-01,5"))
    desk.press(direction_0="decrease")
    desk.press("confirm", direction_0="decrease")
    assert amounts(office) == [-5]


def test_new_contracts_may_be_marked_as_billed_before(office, desk):
    assert "기청구 기준일" in desk.drop(contracts=contracts())
    answer = {"billed_through-0": "2025-06-30"}
    desk.send(desk.link(r"\d+/check"), **answer)
    desk.send(desk.link(r"\d+/check"), confirm="", **answer)
    assert str(stored(office, "contracts")[0].billed_through) == "2025-06-30"


GROUPED = table(
    "계약번호,고객명,계약기간,,계약금액,수수료(%),,,방식",
    ",,시작일,만기일,,기본,성과,기준수익률,",
    "A,갑,2025.1.2,2026.1.2,300,0.5,10,4,나중",
)


def test_matching_starts_from_what_was_recognised_and_keeps_the_units(office, desk):
    desk.drop(대장=GROUPED)
    fields = form_values(desk.client.get(desk.link(r"\d+/columns/0")), r"/import/\d+/columns")
    assert [fields[place] for place in "235678"] == [
        *("start_date", "maturity_date", "base_rate", "performance_rate", "hurdle_rate", "")
    ]
    desk.send(desk.link(r"\d+/columns/0"), **fields | {"8": "base_timing", "word-8-0": "후취"})
    desk.press("confirm")
    terms = stored(office, "contracts")[0].terms
    assert (terms.base_rate * 1000, terms.hurdle_rate * 100, terms.base_timing) == (5, 4, "arrears")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"word-2-0": "옆으로"}, "입금 → 옆으로"),
        ({"all-date": "2025-04-01"}, "이미 연결한 열"),
        ({"unit-1": "천원"}, "쓸 수 없는 단위"),
    ],
)
def test_an_adjustment_that_cannot_be_right_is_refused(desk, change, message):
    desk.drop(ours=OURS)
    assert message in desk.match("flows", **OUR_COLUMNS | change)
