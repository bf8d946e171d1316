"""The way from a preview to an invoice: draft, approve, issue."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field, StrictInt

from billing.controls.flags import Level
from billing.controls.review import Backing
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.public_json import invoice_json
from billing.services.base.report import blocked_json
from billing.services.invoicing import approvals, bills, month_end
from billing.services.invoicing.drafts import State, open_drafts, reviews
from billing.web.api.calls import Day, Key, MayApprove, MayDraft, MayRead, Paging, api_router, once
from billing.web.api.models import Asked, BlockedContract, Invoice, Page

router = api_router("bills")


class BillPreview(Page[Invoice]):
    blocked: list[BlockedContract]


class Flag(BaseModel):
    flag: str
    detail: str
    level: Level


class Draft(Invoice):
    id: int
    state: State
    drafted_by: str
    backing: Backing | None
    flags: list[Flag]
    changes: list[str]
    blocked: list[str]


class ToDraft(Asked):
    """What to draft. With no ids, every contract that the caller sees."""

    through: Day
    contract_ids: list[str] = Field(default_factory=list)


class Drafted(BaseModel):
    new: int
    unchanged: int
    blocked: int


class ToApprove(Asked):
    ids: list[StrictInt]


class Approved(BaseModel):
    approved: int


class Issued(BaseModel):
    """The result of issuing. `sent_back` are approved drafts whose facts have changed since."""

    invoices: list[Invoice]
    sent_back: list[int]


@router.get("/bills", summary=str(Text("What a bill through a day would be. Nothing is stored.")))
def preview_bills(
    visit: MayRead,
    through: Day,
    paging: Paging,
    contract_id: Annotated[list[str], Query(default_factory=list)],
) -> BillPreview:
    run = bills.preview(visit.office, through, contract_id)
    blocked = [blocked_json(c.contract_id, why, visit.language) for c, why in run.blocked]
    return BillPreview(
        items=list(map(_invoice, paging.of(run.bills))),
        blocked=[BlockedContract(**each) for each in blocked],
        **paging.counts(run.bills),
    )


@router.get("/drafts", summary=str(Text("The drafts that are not yet issued, with their flags.")))
def list_drafts(visit: MayRead, paging: Paging) -> Page[Draft]:
    found = open_drafts(visit.office)
    items = [
        Draft(
            id=draft.id,
            state=draft.state,
            drafted_by=draft.drafted_by,
            backing=draft.backing,
            flags=[
                Flag(flag=each.concern.value, detail=visit.say(each.detail), level=each.level)
                for each in flags
            ],
            changes=list(map(visit.say, changes)),
            blocked=list(map(visit.say, reasons)),
            **invoice_json(None, draft.contract.contract_id, draft.date, draft.lines),
        )
        for draft, _, flags, changes, _, reasons, _ in reviews(
            visit.office, month_end.checked(visit.office, paging.of(found))
        )
    ]
    return Page(items=items, **paging.counts(found))


@router.post("/drafts", summary=str(Text("Draft the bills through a day, for approval.")))
def draft_bills(visit: MayDraft, key: Key, body: ToDraft) -> Drafted:
    def write(office: Office) -> Drafted:
        return Drafted(**approvals.draft(office, body.through, body.contract_ids)._asdict())

    return once(visit, key, body, Drafted, write)


@router.post("/drafts/approve", summary=str(Text("Approve these drafts: all of them, or none.")))
def approve_drafts(visit: MayApprove, key: Key, body: ToApprove) -> Approved:
    def write(office: Office) -> Approved:
        return Approved(approved=approvals.approve(office, body.ids))

    return once(visit, key, body, Approved, write)


@router.post("/drafts/issue", summary=str(Text("Issue every approved draft.")))
def issue_drafts(visit: MayApprove, key: Key) -> Issued:
    def write(office: Office) -> Issued:
        issued, sent_back = approvals.issue_approved(office)
        return Issued(invoices=list(map(_invoice, issued)), sent_back=[d.id for d in sent_back])

    return once(visit, key, None, Issued, write)


def _invoice(bill: bills.Bill) -> Invoice:
    return Invoice(**invoice_json(bill.number, bill.contract.contract_id, bill.date, bill.lines))
