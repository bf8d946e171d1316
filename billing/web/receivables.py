"""What clients owe and are owed today, many payments at once, and closing the books."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.parsing.values import parse_date, parse_positive_count
from billing.receivables.balance import Age
from billing.services.brokers.items import count_open
from billing.services.invoicing import approvals
from billing.services.invoicing.invoice_views import Status, outstanding
from billing.services.invoicing.settling import Paid, mark_of, settle_items
from billing.services.receivables import closing
from billing.web.frame.access import MayAdminister, MayApprove, MayEnter, MayRead, MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter()
_ROWS_AT_ONCE = 200


@router.get("/receivables")
def receivables(visit: MayRead, show: str = "all", q: str = "", page: int = 1) -> Response:
    found = outstanding(visit.office, q)
    ages = {age: [each for each in found if each.item.age(each.day) is age] for age in Age}
    views = {
        "all": found,
        "overdue": [each for each in found if each.status is Status.OVERDUE],
        **{age.value: some for age, some in ages.items()},
    }
    if show not in views:
        raise HTTPException(400)
    return visit.page(
        "receivables/list.html",
        fields=Fields({"q": q}),
        show=show,
        ages=[age for age in Age if age is not Age.TO_REFUND],
        counts={name: len(some) for name, some in views.items()},
        sums={name: sum(each.item.open for each in some) for name, some in views.items()},
        page=page_of(views[show], page),
        today=visit.office.today,
    )


@router.get("/receivables/payments")
def payments_page(visit: MayEnter, show: str = "", q: str = "", page: int = 1) -> Response:
    return _payments_page(visit, Fields({"date": str(visit.office.today)}), show, q, page)


@router.post("/receivables/payments")
def enter_payments(visit: MayEnter, show: str = "", q: str = "", page: int = 1) -> Response:
    amounts = {f"amount:{row}": mark for row, mark in visit.ticked().items()}
    typed = Typed(visit.form, date="", **dict.fromkeys(amounts, ""))
    day = typed.read("date", parse_date, required=True)
    paid = {
        name: Paid(mark, typed.read(name, parse_positive_count, required=True) or 0)
        for name, mark in amounts.items()
    }
    try:
        if day and not typed.problems:
            count = settle_items(visit.office_once, day, paid)
            return visit.redirect("/receivables", Text("Rows saved: {count}", count=count))
    except Refused as refused:
        typed.problems += refused.problems
    return _payments_page(visit, Fields(visit.form, typed.problems), show, q, page)


def _payments_page(visit: Visit, fields: Fields, show: str, q: str, page: int) -> Response:
    refunds = show == Age.TO_REFUND
    found = [each for each in outstanding(visit.office, q) if (each.item.open < 0) == refunds]
    return visit.page(
        "receivables/payments.html",
        422 if fields.problems else 200,
        fields=fields,
        search=Fields({"q": q}),
        refunds=refunds,
        page=page_of(found, page, _ROWS_AT_ONCE),
        mark_of=mark_of,
    )


@router.get("/closing")
def closing_page(visit: MayReadFirm) -> Response:
    return _closing_page(visit)


@router.post("/closing")
def close(visit: MayApprove) -> Response:
    typed = Typed(visit.form, through="")
    try:
        if through := typed.read("through", parse_date, required=True):
            closing.close_through(visit.office_once, through)
            return visit.redirect(
                "/closing", Text("The books are closed through {day}.", day=through)
            )
    except Refused as refused:
        typed.problems += refused.problems
    return _closing_page(visit, typed.problems)


@router.post("/closing/reopen")
def reopen(visit: MayAdminister) -> Response:
    if not (through := Typed(visit.form, period="").read("period", parse_date)):
        raise HTTPException(400)
    try:
        closing.reopen(visit.office_once, through, visit.form.get("reason", ""))
    except Refused as refused:
        return _closing_page(visit, refused.problems)
    return visit.redirect("/closing", Text("The period is open again."))


def _closing_page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    office = visit.office
    usual = {"through": str(office.today.replace(day=1) - DAY), "reason": ""}
    return visit.page(
        "receivables/closing.html",
        422 if problems else 200,
        closed=closing.closed_periods(office),
        drafts=approvals.awaiting_approval(office) + len(approvals.approved_contracts(office)),
        to_review=count_open(office),
        fields=Fields(usual | dict(visit.form), problems),
    )
