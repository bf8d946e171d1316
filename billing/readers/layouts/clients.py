"""The tables about clients. Their headers and values are public: add, but never remove."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from fractions import Fraction

from billing.core.client import (
    ClientDetails,
    ClientLanguage,
    ClientLink,
    ClientNote,
    Delivery,
    RefundAccount,
    TaxDetails,
)
from billing.core.text import Text
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing import values as v
from billing.receivables.shares import PayeeRole, PayoutShare

_WORD, _LABEL = r"[A-Za-z0-9_%+'-]+", r"[A-Za-z0-9]+(?:-+[A-Za-z0-9]+)*"
_EMAIL = re.compile(rf"{_WORD}(?:\.{_WORD})*@{_LABEL}(?:\.{_LABEL})+")
_LANGUAGE = v.one_of(
    {ClientLanguage.KOREAN: "한국어 국문 korean", ClientLanguage.ENGLISH: "영어 영문 english"}
)
_DELIVERY = v.one_of({Delivery.POST: "우편", Delivery.EMAIL: "이메일 전자우편"})
_ID = Column("contract_id", Text("Contract"), "계약번호 계약ID", v.parse_id)
_CHECK_WEIGHTS = (1, 3, 7, 1, 3, 7, 1, 3, 5)
LONGEST_NAME, LONGEST_REPRESENTATIVE = 70, 30  # On a tax invoice, as `hometax_length` counts.


def parse_email(text: str) -> str:
    if not _EMAIL.fullmatch(address := v.parse_text(text)):
        raise v.BadValue(Text("Give one e-mail address, such as name@example.com."))
    return address


def parse_business_number(text: str) -> str:
    """사업자등록번호, as its ten digits. The last one checks the others."""
    digits = v.folded(text).removeprefix("'")
    if not re.fullmatch("[0-9]{10}", digits):
        raise v.BadValue(Text("Give the ten digits of a business number, such as 123-45-67891."))
    products = [int(digit) * weight for digit, weight in zip(digits, _CHECK_WEIGHTS, strict=False)]
    if (sum(products) + products[-1] // 10 + int(digits[-1])) % 10:
        raise v.BadValue(Text("No business has this number. Check it against the certificate."))
    return digits


def hometax_length(text: str) -> int:
    """Hometax counts bytes, two for a Hangul letter."""
    return sum(1 if letter.isascii() else 2 for letter in text)


def _text_within(most: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if hometax_length(text := v.parse_text(text)) > most:
            reason = Text("Hometax takes {most} Korean letters at most here.", most=most // 2)
            raise v.BadValue(reason)
        return text

    return parse


def _branch_number(text: str) -> str:
    if not re.fullmatch("[0-9]{1,4}", digits := unicodedata.normalize("NFKC", text)):
        raise v.BadValue(Text("Give the branch's four digits, such as 0001."))
    return digits.zfill(4)


def _check(details: ClientDetails) -> Iterator[tuple[str, Text]]:
    if details.delivery is Delivery.EMAIL and not details.email:
        yield "email", Text("Delivery by e-mail needs an address.")


CLIENTS = Layout(
    "clients",
    Text("Client details"),
    (
        _ID,
        Column("language", Text("Document language"), "언어", _LANGUAGE, ClientLanguage.KOREAN),
        Column("delivery", Text("Delivery"), "수령방법 발송방법", _DELIVERY, Delivery.POST),
        Column(
            "email",
            Text("E-mail address"),
            "이메일 전자우편",
            parse_email,
            "",
            "이메일주소 메일 메일주소",
        ),
        Column("postal_address", Text("Postal address"), "주소 우편주소", v.parse_text, ""),
        Column("pdf_password", Text("PDF password"), "PDF비밀번호 문서비밀번호", v.parse_text, ""),
        Column("strategy", Text("Strategy"), "운용전략 전략", v.parse_text, ""),
        Column("investor_profile", Text("Investor profile"), "투자성향", v.parse_text, ""),
        Column("restrictions", Text("Restrictions"), "투자제한사항 제한사항", v.parse_text, ""),
        Column(
            "phone",
            Text("Phone"),
            "연락처",
            v.parse_text,
            "",
            "phone 연락처 전화번호 전화 휴대폰 휴대전화 핸드폰",
        ),
    ),
    ClientDetails,
    _check,
)

CLIENT_LINKS = Layout(
    "client_links",
    Text("Client numbers"),
    (_ID, Column("client_id", Text("Client number"), "고객번호 고객ID 고객코드", v.parse_id)),
    ClientLink,
)

TAX_DETAILS = Layout(
    "tax_details",
    Text("Tax details"),
    (
        _ID,
        Column(
            "business_number",
            Text("Business registration number"),
            "사업자등록번호 사업자번호",
            parse_business_number,
        ),
        Column("business_name", Text("Business name"), "상호", _text_within(LONGEST_NAME), ""),
        Column(
            "representative",
            Text("Representative"),
            "대표자 대표자명 대표자성명",
            _text_within(LONGEST_REPRESENTATIVE),
            "",
        ),
        Column("branch_number", Text("Branch number"), "종사업장번호", _branch_number, ""),
        Column("business_address", Text("Business address"), "사업장주소", v.parse_text, ""),
        Column("business_type", Text("Type of business"), "업태", v.parse_text, ""),
        Column("business_item", Text("Line of business"), "종목 업종 사업종목", v.parse_text, ""),
        Column("tax_email", Text("E-mail for tax invoices"), "세금계산서이메일", parse_email, ""),
    ),
    TaxDetails,
)

REFUND_ACCOUNTS = Layout(
    "refund_accounts",
    Text("Account for refunds"),
    (
        _ID,
        Column("refund_bank", Text("Bank"), "환급은행", v.parse_text),
        Column("refund_account", Text("Account number"), "환급계좌번호 환급계좌", v.parse_id),
        Column("refund_holder", Text("Account holder"), "환급예금주", v.parse_text, ""),
    ),
    RefundAccount,
)

CLIENT_NOTES = Layout(
    "client_notes",
    Text("Notes on the client"),
    (
        _ID,
        Column("date", Text("Date"), "일자 날짜 메모일", v.parse_date),
        Column("client_note", Text("Note"), "고객메모 상담내용", v.parse_text),
        Column("ref", Text("Reference"), "참조번호", v.parse_id, ""),
    ),
    ClientNote,
)


def _share(name: str, label: Text, synonyms: str) -> Column:
    return Column(name, label, synonyms, v.parse_rate, Fraction(0))


PAYOUT_SHARES = Layout(
    "payout_shares",
    Text("Shares of fees"),
    (
        _ID,
        Column("payee", Text("Paid to"), "지급대상 지급대상자", v.parse_text),
        Column(
            "payee_role",
            Text("Paid as"),
            "지급구분",
            v.one_of({PayeeRole.INTRODUCER: "투자권유대행인 권유인", PayeeRole.MANAGER: "담당자"}),
        ),
        _share("base_payout_rate", Text("Share of base fees"), "운용수수료배분율 기본수수료배분율"),
        _share("performance_payout_rate", Text("Share of performance fees"), "성과수수료배분율"),
        _share(
            "termination_payout_rate", Text("Share of termination fees"), "중도해지수수료배분율"
        ),
        Column("shares_from", Text("Applies from"), "배분시작일", v.parse_date, None),
    ),
    PayoutShare,
)

# A sheet with a row for each contract may hold any of these side by side.
ONE_ROW_EACH = (CLIENTS, CLIENT_LINKS, TAX_DETAILS, REFUND_ACCOUNTS)
