"""The package for the association, which the firm submits by hand. Its format is our own."""

import json
from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from importlib.util import find_spec
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.money import percent
from billing.core.text import Text
from billing.fees.terms.policy import TERM_NAMES, Offer
from billing.language import Language
from billing.services.base.letterhead import current_images
from billing.services.base.office import Office
from billing.services.policy import fee_table
from billing.services.policy.advertisement import fee_notice
from billing.services.policy.comparison import compare
from billing.services.policy.firm_settings import standing
from billing.services.policy.papers import Stationery
from billing.services.policy.versions import (
    Step,
    Version,
    current_or_first,
    text_of,
    version_on,
    versions,
)
from billing.services.policy.website import static_page
from billing.store.tables.invoices import sha256
from statements.html import render_html
from statements.papers import Paper
from statements.spreadsheets import Sheet, as_xlsx

_KOREAN, _ENGLISH = Language.KOREAN, Language.ENGLISH


class Package(NamedTuple):
    effective: date
    files: dict[str, bytes]
    notices: list[Text]


def package(office: Office, day: date | None = None) -> Package:
    """Of the version in force on `day`. It is in Korean, whoever asks for it."""
    every, firm = versions(office), standing(office).firm
    version = _chosen(every, day, office.today)
    if not firm.name:
        raise Refused(
            Text(
                "The papers need the firm's name. Give it in Settings, or under [firm] in a "
                "policy file."
            )
        )
    effective, offers = version.effective, version.policy.offers
    texts = {
        v.effective: text_of(office, v.effective, _KOREAN)
        for v in every
        if v.effective <= effective
    }
    stationery, press = Stationery(firm, _KOREAN), _Press(office, effective)
    changes = (
        compare(texts[version.previous], texts[effective], _KOREAN) if version.previous else []
    )
    published = version.disclosed.get(Step.PUBLISHED)

    letter = stationery.cover_letter(
        effective, office.today, changes, published and published.done_on
    )
    press.print("cover_letter", letter, "pdf", "docx", "hwpx")
    press.print(
        "policy", stationery.policy(effective, texts[effective]), "pdf", "docx", "hwpx", "html"
    )
    rendering = Stationery(firm, _ENGLISH).policy(effective, text_of(office, effective, _ENGLISH))
    press.print("policy_en", rendering, "pdf")
    if version.previous:
        table = stationery.comparison(version.previous, effective, changes)
        press.print("comparison", table, "pdf", "docx", "hwpx")
    press.add("fee_schedule", "xlsx", _workbook(firm.name, version))
    press.add("fee_schedule", "json", _json(_schedule(firm.name, version)))
    press.add("website", "html", static_page(stationery, offers, texts, press.images))
    notice = fee_notice(version.policy, effective, _KOREAN)
    press.add("advertisement", "txt", f"{notice}\n".encode("utf-8-sig"))
    manifest = _manifest(firm.name, version, office.today, press.files)
    return Package(effective, press.files | {"manifest.json": manifest}, press.notices)


def policy_pdf(office: Office, effective: date, language: Language) -> tuple[str, bytes]:
    paper = Stationery(standing(office).firm, language).policy(
        effective, text_of(office, effective, language)
    )
    press = _Press(office, effective)
    press.print("policy" if language is _KOREAN else "policy_en", paper, "pdf")
    return press.files.popitem()


def _chosen(every: list[Version], day: date | None, today: date) -> Version:
    if not every:
        raise Refused(Text("The firm has no policy yet. Add one with `ilim policy set`."))
    if version := version_on(every, day) if day else current_or_first(every, today):
        return version
    reason = Text(
        "No version was in force then. The first takes effect on {day}.", day=every[-1].effective
    )
    raise Refused(Problem(reason, found=str(day)))


class _Press:
    """Gathers the files. Each name holds the effective date, so two packages never mix."""

    def __init__(self, office: Office, effective: date) -> None:
        self._now, self._effective = office.clock(), effective
        self.images = current_images(office)
        self.files: dict[str, bytes] = {}
        self._unprintable: set[str] = set()

    @property
    def notices(self) -> list[Text]:
        return [
            Text("{number}: no font has “{text}”, so its code is printed.", number="PDF", text=text)
            for text in sorted(self._unprintable)
        ]

    def add(self, stem: str, suffix: str, content: bytes) -> None:
        self.files[f"{stem}_{self._effective}.{suffix}"] = content

    def print(self, stem: str, paper: Paper, *suffixes: str) -> None:
        """HWPX needs the `hwpx` extra, and is left out without it."""
        for suffix in suffixes:
            if suffix != "hwpx" or find_spec("hwpx"):
                self.add(stem, suffix, self._printed(paper, suffix))

    def _printed(self, paper: Paper, suffix: str) -> bytes:
        # Each of these libraries is slow to load.
        if suffix == "pdf":
            from statements.pdf import render_pdf

            pdf = render_pdf("paper", paper, self._now, self.images)
            self._unprintable.update(pdf.unprintable)
            return pdf.content
        if suffix == "docx":
            from statements.papers.word import as_docx

            return as_docx(paper, self.images)
        if suffix == "hwpx":
            from statements.papers.hangul import as_hwpx

            return as_hwpx(paper, self.images)
        return render_html("paper", paper, self.images)


def _workbook(firm_name: str, version: Version) -> bytes:
    offers = version.policy.offers
    rows = fee_table.fee_table(offers)
    rows[1:1] = [
        [Text("Firm name"), *[firm_name] * len(offers)],
        [Text("Effective date"), *[version.effective] * len(offers)],
    ]
    headers, *body = ([_KOREAN.say(cell) for cell in row] for row in rows)
    return as_xlsx([Sheet(_KOREAN.say(fee_table.TITLE), headers, body)])


def _schedule(firm_name: str, version: Version) -> dict[str, Any]:
    """Terms have the names and values of the book's columns."""

    def described(offer: Offer) -> dict[str, Any]:
        return {
            "name": _KOREAN.say(offer.name),
            "applies_to": offer.schedule.conditions if offer.schedule else {},
            "terms": {name: getattr(offer.terms, name) for name in TERM_NAMES},
            "vat_rate": offer.terms.vat_rate,
        }

    schedules = [described(offer) for offer in version.policy.offers]
    return {"firm": firm_name, "effective": version.effective, "schedules": schedules}


def _manifest(firm_name: str, version: Version, today: date, files: Mapping[str, bytes]) -> bytes:
    listed = [
        {"name": name, "bytes": len(content), "sha256": sha256(content)}
        for name, content in files.items()
    ]
    about = {"firm": firm_name, "effective": version.effective, "previous": version.previous}
    return _json({**about, "made_on": today, "files": listed})


def _json(value: object) -> bytes:
    def written(figure: Fraction | date) -> str:
        return percent(figure) if isinstance(figure, Fraction) else str(figure)

    return f"{json.dumps(value, ensure_ascii=False, indent=2, default=written)}\n".encode()
