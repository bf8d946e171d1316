"""The policy's versions: each one's text, its package, and the record of disclosing it."""

from collections.abc import Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.invoicing.invoice_batches import zipped
from billing.services.moving_in.first_policy import present_answers
from billing.services.policy import drafts
from billing.services.policy.advertisement import fee_notice
from billing.services.policy.package import package, policy_pdf
from billing.services.policy.versions import (
    DISCLOSURE_COLUMNS,
    Disclosure,
    Step,
    Version,
    contracts_signed,
    current_or_first,
    record_disclosure,
    text_of,
    versions,
)
from billing.web.frame.access import MayApprove, MayRead, MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit
from billing.web.policy.shown import changes_shown, fee_tables_shown, text_shown, version_named

router = APIRouter(prefix="/policy")


@router.get("")
def every_version(visit: MayRead) -> Response:
    office = visit.office
    every = versions(office)
    current = current_or_first(every, office.today)
    return visit.page(
        "policy/versions.html",
        versions=every,
        steps=list(Step),
        signed=contracts_signed(office) if visit.may("read_firm") else None,
        draft=drafts.stored_draft(office),
        current=current,
        may_revise=visit.may("administer") and present_answers(office) is not None,
        fee_table=current and fee_tables_shown(text_of(office, current.effective, visit.language)),
        advertisement=current and fee_notice(current.policy, current.effective, visit.language),
    )


@router.get("/{effective}")
def one_version(visit: MayRead, effective: str) -> Response:
    return _page(visit, _version(visit, effective))


@router.get("/{effective}/pdf")
def pdf(visit: MayRead, effective: str) -> Response:
    day = _version(visit, effective).effective
    return visit.download(*policy_pdf(visit.office, day, visit.language), "application/pdf")


@router.get("/{effective}/package")
def zipped_package(visit: MayReadFirm, effective: str) -> Response:
    version = _version(visit, effective)
    try:
        files = package(visit.office, version.effective).files
    except Refused as refused:
        return _page(visit, version, refused.problems)
    content = b"".join(zipped(files.items()))
    return visit.download(f"policy_{effective}.zip", content, "application/zip")


@router.post("/{effective}/disclosure/{step}")
def disclose(visit: MayApprove, effective: str, step: Step) -> Response:
    version = _version(visit, effective)
    typed = {c.name: visit.form.get(f"{step}.{c.name}", "") for c in DISCLOSURE_COLUMNS}
    try:
        record_disclosure(visit.office_once, version.effective, step, typed)
    except Refused as refused:
        placed = [each._replace(column=f"{step}.{each.column}") for each in refused.problems]
        return _page(visit, version, placed)
    return visit.redirect(f"/policy/{effective}", Text("It is recorded."))


@router.post("/{effective}/take-back")
def take_back(visit: MayApprove, effective: str) -> Response:
    version = _version(visit, effective)
    try:
        drafts.take_back(visit.office_once, version.effective)
    except Refused as refused:
        return _page(visit, version, refused.problems)
    return visit.redirect("/policy/draft/review", Text("The version is a draft again."))


def _version(visit: Visit, effective: str) -> Version:
    return version_named(versions(visit.office), effective)


def _page(visit: Visit, version: Version, problems: Sequence[Problem] = ()) -> Response:
    text, previous = text_of(visit.office, version.effective, visit.language), version.previous
    by_me_today = Disclosure(visit.office.today, visit.user.name if visit.user else "", "")
    start = {
        f"{step}.{name}": str(value)
        for step in Step
        for name, value in version.disclosed.get(step, by_me_today)._asdict().items()
    }
    return visit.page(
        "policy/version.html",
        422 if problems else 200,
        version=version,
        steps=list(Step),
        columns=DISCLOSURE_COLUMNS,
        fields=Fields(start | dict(visit.form), problems),
        text=text_shown(text),
        changes=previous and changes_shown(visit, previous, version.effective, text),
    )
