"""The demo firm's letterhead and report text, and one letter of each kind."""

from pathlib import Path

from billing.demo import book
from billing.demo.market import DemoMarket
from billing.services.base.letterhead import Picture, set_images
from billing.services.base.office import Office
from billing.services.letters.issuing import letters_of, reprint
from billing.services.letters.narratives import assignments, sheet_of, write_narrative
from billing.services.letters.run import issue_edition
from billing.services.letters.topics import Edition, Series, Span
from statements.resources import TEMPLATES

_NARRATIVE = {
    "managers": "가상 운용역 (주식운용본부장, 운용 경력 15년)",
    "approach": "이익이 꾸준히 늘어나는 국내 상장기업 서너 곳에 자산의 90% 안팎을 나누어 "
    "투자하고, 나머지는 현금으로 보유합니다.\n이번 분기에는 종목을 바꾸지 않고 "
    "비중만 조금씩 조정했습니다.",
    "market": "가상의 시장은 분기 내내 완만하게 올랐습니다. 금리가 안정되면서 금융과 소비재가 "
    "강세를 보였고, 운임이 떨어진 해운은 약세였습니다.",
    "risks": "소수 종목에 집중하므로 개별 기업의 실적에 따라 평가금액이 크게 달라질 수 있습니다. "
    "투자일임재산은 예금자보호법의 보호를 받지 않으며 원금 손실이 생길 수 있습니다.",
}
_CONFIRMED_DAYS_AGO = {"D25": 11, "D26": 8, book.EXAMPLE: 6}
_RENEWED, _REPORTED_TO = "D24", book.ACTIVE


def prepare(office: Office) -> None:
    pictures = {role: (TEMPLATES / "demo" / f"{role.value}.png").read_bytes() for role in Picture}
    set_images(office, pictures)
    for subject, _, _ in assignments(
        office, Edition.last_finished(Series.REPORTS, office.today).span
    ):
        write_narrative(office, subject, _NARRATIVE, sheet_of(office, subject).seen)


def write_samples(office: Office, market: DemoMarket) -> Path:
    statements = Edition.last_finished(Series.STATEMENTS, office.today)
    issue_edition(office, statements, [_REPORTED_TO, book.IN_ENGLISH])
    issue_edition(office, Edition.last_finished(Series.REPORTS, office.today), [_REPORTED_TO])
    days = {own: market.day(days_ago) for own, days_ago in _CONFIRMED_DAYS_AGO.items()}
    days[_RENEWED] = book.maturity_of(market, _RENEWED)
    for own, day in days.items():
        issue_edition(office, Edition(Series.CONFIRMATIONS, Span.month_of(day)), [own])

    folder = office.home / "statements"
    folder.mkdir()
    for own in (_REPORTED_TO, book.IN_ENGLISH, *days):
        for letter in letters_of(office, own):
            for html in (False, True):
                if printed := reprint(office, letter.id, html=html):
                    (folder / printed.name).write_bytes(printed.content)
    return folder
