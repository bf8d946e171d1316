"""The table of client details. Its headers and values are public: add, but never remove."""

import re
from collections.abc import Iterator

from billing.core.client import ClientDetails, ClientLanguage, Delivery
from billing.core.text import Text
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing import values as v

_WORD, _LABEL = r"[A-Za-z0-9_%+'-]+", r"[A-Za-z0-9]+(?:-+[A-Za-z0-9]+)*"
_EMAIL = re.compile(rf"{_WORD}(?:\.{_WORD})*@{_LABEL}(?:\.{_LABEL})+")
_LANGUAGE = v.one_of(
    {ClientLanguage.KOREAN: "한국어 국문 korean", ClientLanguage.ENGLISH: "영어 영문 english"}
)
_DELIVERY = v.one_of({Delivery.POST: "우편", Delivery.EMAIL: "이메일 전자우편"})


def parse_email(text: str) -> str:
    if not _EMAIL.fullmatch(address := v.parse_text(text)):
        raise v.BadValue(Text("Give one e-mail address, such as name@example.com."))
    return address


def _check(details: ClientDetails) -> Iterator[tuple[str, Text]]:
    if details.delivery is Delivery.EMAIL and not details.email:
        yield "email", Text("Delivery by e-mail needs an address.")


CLIENTS = Layout(
    "clients",
    Text("Client details"),
    (
        Column("contract_id", Text("Contract"), "계약번호 계약ID", v.parse_id),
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
