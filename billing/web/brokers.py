"""The review page: brokers' and banks' records that need a decision, and breaks."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import AlreadyRecorded, Refused
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.readers.parsing.values import parse_code, parse_invoice_numbers, parse_ratio
from billing.services.brokers import balances, proposals, resolving, views
from billing.services.brokers.deposits import together
from billing.web.frame.access import MayOperate, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/review")

_MOST_BREAKS = 500


@router.get("")
def review(visit: MayRead, page: int = 1) -> Response:
    compared, breaks = balances.reconcile(visit.office)
    return visit.page(
        "brokers/page.html",
        listed=page_of(views.pending(visit.office), page),
        compared=compared,
        breaks=breaks[:_MOST_BREAKS],
        summary=balances.summary(compared, breaks),
    )


@router.get("/{item_id}")
def item_form(visit: MayOperate, item_id: int) -> Response:
    shown = _pending(visit, item_id)
    paid = together(shown.candidates, shown.item.amount)
    proposed = {
        "as": shown.proposal.value if shown.proposal else "",
        "code": shown.item.movement.code,
        "invoice": " ".join(invoice_label(each.invoice) for each in paid),
    }
    return visit.page("brokers/item.html", shown=shown, fields=Fields(proposed))


@router.post("/{item_id}")
def resolve(visit: MayOperate, item_id: int) -> Response:
    typed = Typed(visit.form, **dict.fromkeys(("as", "code", "invoice", "reason", "ratio"), ""))
    decision = resolving.Decision(
        proposals.TREATMENTS.get(typed.values["as"]),
        typed.read("code", parse_code) or "",
        typed.read("invoice", parse_invoice_numbers) or (),
        typed.values["reason"],
        typed.read("ratio", parse_ratio) or 0,
    )
    if typed.values["as"] and not decision.treatment:
        raise HTTPException(400)
    try:
        if not typed.problems:
            closed = resolving.resolve(visit.office_once, [item_id], decision)
            return visit.redirect("/review", Text("Items resolved: {count}", count=closed))
    except AlreadyRecorded:
        return visit.redirect("/review")
    except Refused as refused:
        typed.problems += refused.problems
    return visit.page("brokers/item.html", 422, shown=_pending(visit, item_id), fields=typed.fields)


def _pending(visit: Visit, item_id: int) -> views.Pending:
    for each in views.pending(visit.office, item_id) if 0 < item_id < 2**63 else ():
        return each
    raise HTTPException(404)
