"""Monthly statements, read back out of their PDFs."""

import io
import re

import pytest
from pypdf import PdfReader

from billing.core.errors import Refused
from billing.services.contracts.inquiries import settlements, values
from billing.services.imports.files import import_paths
from billing.services.letters.issuing import letters_of, reprint
from tests.letters.reading import held, lacking, read, run, squeezed, text_of
from tests.support.office import (
    ENDINGS,
    PAYMENTS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    day,
    issue,
    load,
    table,
    worked_example,
)


def test_opening_value_flows_and_result_add_up_to_the_closing_value(invested):
    # February ends at 50,000,000 + 500 × 110,000. March ends with 400 × 120,000 and cash of
    # 50,000,000 + 20,000,000 + 12,000,000 − 19,200. The result is 500 × 10,000 − 19,200.
    assert not lacking(
        read(invested, "2025-03"),
        "2025-02-28 평가금액 105,000,000 증액 20,000,000 감액 0 기간 손익 +4,980,800",
        "2025-03-31 평가금액 129,980,800",
        "주식 40,000,000 48,000,000 +8,000,000 36.93% 현금 81,980,800 63.07%",
        "2025-03-12 매도 000001 100 120,000 1,200 18,000 11,980,800",
    )


def test_returns_stand_beside_the_hurdle(invested):
    # 31 counted days from 02-28: 10 at 100m and 21 at 120m, a daily sum of 3,520m.
    # 4,980,800 × 31 ÷ 3,520m = 4.39%. Since the start: 9,980,800 × 88 ÷ 9,220m = 9.53%.
    # Time-weighted: 110 ÷ 105 × 129.9808 ÷ 130 = 4.75%, and 110 ÷ 100 × the same = 9.98%.
    # The hurdle is 5% × 31 ÷ 365, and 5% × 88 ÷ 365.
    assert not lacking(
        read(invested, "2025-03"),
        "수익률 +4.39% +9.53% 시간가중수익률 +4.75% +9.98% 기준수익률 +0.42% +1.21%",
    )


def test_the_accrued_fee_is_shown_with_its_working_and_marked_not_due(invested):
    # (9,980,800 − 9,220,000,000 × 5% ÷ 365) × 20% = 1,743,557.26
    assert not lacking(
        read(invested, "2025-03"),
        "성과수수료는 1,743,557원입니다",
        "지금 납부하실 금액이 아니며",
        "9,220,000,000 × 5% ÷ 365",
    )


def test_fees_brought_forward_billed_and_paid_come_to_what_is_due(invested):
    issue(invested, "2025-01-31")
    issue(invested, "2025-03-31")
    load(invested, payments=table(PAYMENTS, "A,2025-03-05,payment,600000,,"))
    # 20,000,000 × 1% × 298 ÷ 365 = 163,287.67, and 1,000,000 − 600,000 + 163,287 = 563,287
    assert not lacking(
        read(invested, "2025-03"),
        "전기 이월 1,000,000 2025-03-05 납부 -600,000",
        "INV-000002 163,287 2025-03-31 수수료 잔액 563,287",
        "INV-000001: 미납액 400,000원",
    )


def test_the_first_month_opens_with_the_initial_amount(invested):
    assert not lacking(
        read(invested, "2025-01"), "2025-01-02 ~ 2025-01-31", "최초 계약금액 100,000,000 증액 0"
    )


def test_the_last_month_closes_on_the_end_date_with_the_settlement(office):
    load(office, **worked_example())
    load(office, values=table(VALUES, "A,2025-09-30,139000000"))
    text = read(office, "2025-10")
    assert not lacking(
        text,
        "2025-09-30 평가금액 139,000,000 증액 0 감액 0 기간 손익 +1,000,000",
        "2025-10-06 평가금액 140,000,000",
        "3,063,287원",
        "1,531,643원",
    )
    assert "청구전예상액" not in text
    assert run(office, "2025-11").new == 0


def test_with_no_value_for_its_start_the_statement_says_which_days_it_covers(office):
    load(office, **worked_example())
    assert not lacking(
        read(office, "2025-10"),
        "최초 계약금액 100,000,000 증액 50,000,000 감액 -30,000,000 기간 손익 +20,000,000",
        "2025-01-02 ~ 2025-10-06의 실적",
    )


def test_a_missing_closing_value_holds_the_statement_back_by_name(office):
    load(office, **worked_example())
    assert "no reported value for 2025-05-30" in held(run(office, "2025-05"))
    assert letters_of(office, "A") == []


def test_a_renewal_in_the_month_gives_each_term_its_own_days(office):
    reported = {"valuation_source": "reported"}
    later = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "initial_amount": ""}
    values = ("A,2025-12-30,108000000", "A,2026-01-02,110000000", "B,2026-01-30,112000000")
    load(office, a=contracts(**reported), b=contracts("B", renews="A", **later, **reported))
    load(office, values=table(VALUES, *values))
    assert not lacking(
        read(office, "2026-01"), "기간 손익 +2,000,000 2026-01-02 평가금액 110,000,000"
    )
    # The fee is (10,000,000 − 5,000,000) × 20%. It is still unpaid, so both ends are net of it.
    assert not lacking(
        read(office, "2026-01", "B"),
        "최초 계약금액 109,000,000 증액 0 감액 0 기간 손익 +2,000,000",
        "2026-01-31 평가금액 111,000,000",
    )


def test_an_index_hurdle_shows_the_index_beside_the_return(office):
    levels = ("2025-01-02,KOSPI,2000", "2025-01-31,KOSPI,2500", "2025-02-28,KOSPI,2400")
    load(office, contracts=contracts(hurdle_index="KOSPI", hurdle_rate="0%"))
    assert "KOSPI has no level" in held(run(office, "2025-02"))
    load(office, prices=table(PRICES, *levels))
    assert not lacking(
        read(office, "2025-02"), "KOSPI 지수 -4.00% +20.00%", "보유한 증권이 없습니다"
    )


def test_a_client_who_chose_english_gets_english_in_pdf_and_html(invested):
    load(invested, clients=table("contract_id,language,delivery", "A,en,post"))
    assert not lacking(read(invested, "2025-03"), "Value on 2025-03-31 129,980,800", "not yet due")
    page = reprint(invested, letters_of(invested, "A")[0].id, html=True).content.decode()
    assert '<html lang="en">' in page
    assert "129,980,800" in page


def test_a_month_that_has_not_ended_is_refused(invested, clock):
    clock.set("2025-03-30")
    with pytest.raises(Refused, match="runs until 2025-03-31"):
        run(invested, "2025-03")


def test_hanja_and_markup_stay_text_and_a_missing_glyph_is_reported(office):
    name = "金哲洙 #strong[x] <b>$y$</b> 🦊"
    load(office, contracts=contracts(client_name=name))
    assert "🦊" in str(*run(office, "2025-01").notices)
    (letter,) = letters_of(office, "A")
    assert squeezed(name.replace("🦊", "[U+1F98A]")) in text_of(reprint(office, letter.id).content)
    assert b"<b>$y$" not in reprint(office, letter.id, html=True).content


def test_500_holdings_and_13_digit_amounts_repeat_their_headers_and_lose_no_figure(office):
    codes = [f"{n:06}" for n in range(1, 501)]
    load(
        office,
        contracts=contracts(initial_amount="9000000000000", client_name="아주긴이름" * 20),
        trades=table(TRADES, *(f"A,2025-01-02,buy,{code},10000,1000000," for code in codes)),
        prices=table(PRICES, *(f"2025-02-28,{code},1000001" for code in codes)),
        earlier=table(PRICES, *(f"2025-01-31,{code},1000000" for code in codes)),
    )
    text = read(office, "2025-02")
    # 500 × 10,000 shares, each up by 1 won
    assert "9,000,005,000,000원" in text
    assert len(re.findall(r"\d{6}10,0001,000,00110,000,000,00010,000,010,000\+10,000", text)) == 500
    pages = PdfReader(io.BytesIO(reprint(office, 1).content)).pages
    assert all("취득가액" in squeezed(page.extract_text()) for page in pages[2:-1])


def test_the_reference_books_statements_agree_with_the_engine(office, shared):
    import_paths(office, [shared / "book"])
    tally = run(office, "2024-01")
    month_end = {
        each.contract.contract_id: each.result for each in values(office, (), day("2024-01-31"))
    }
    ended = {
        each.contract.contract_id: each.result
        for each in settlements(office, (), None)
        if str(each.result.case.ending.date).startswith("2024-01")
    }
    assert tally.held.keys() == {each for each, value in month_end.items() if value is None}
    for own in (month_end.keys() | ended.keys()) - tally.held.keys():
        text = text_of(reprint(office, letters_of(office, own)[0].id).content)
        value = ended[own].performance.valuation if own in ended else month_end[own]
        assert f"{value.day}평가금액{value.amount:,}" in text
        assert own not in ended or f"{ended[own].performance_fee:,}원" in text
    assert tally.new > 25


def test_a_contract_that_cooled_off_owes_nothing(office):
    load(office, contracts=contracts(), endings=table(ENDINGS, "A,2025-01-06,cooling_off"))
    assert "청약철회" in read(office, "2025-01")
    assert "청약철회" in read(office, "2025-01-06", kind="termination")
