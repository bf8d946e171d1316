"""One account's bill, from draft to sent, without the rest of the month end."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import parse_count, parse_date
from billing.services.contracts.contract_view import ContractView, contract_view
from billing.services.delivery import views
from billing.services.invoicing import approvals, month_end
from billing.services.invoicing.drafts import Proposal, State, open_drafts, reviews
from billing.services.letters.topics import Kind
from billing.services.letters.views import correspondence
from billing.web import jobs
from billing.web.frame.access import MayApprove, MayDraft, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import contract_path, fix_for
from billing.web.frame.pages import from_segment
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/contracts/{contract_id}/bill")
_LATEST_BILLS = 2


@router.get("")
def page(visit: MayRead, contract_id: str) -> Response:
    return _page(visit, _account(visit, contract_id))


@router.post("")
def draft(visit: MayDraft, contract_id: str) -> Response:
    """With no date it drafts through today, unless a draft is waiting already."""
    view, typed = _account(visit, contract_id), Typed(visit.form, through="")
    through = typed.read("through", parse_date, required="through" in visit.form)
    waiting = [d for d in _drafts(visit, view) if d.state not in (State.CHANGED, State.BLOCKED)]
    try:
        if not typed.problems and (through or not waiting):
            approvals.draft(visit.office, through or view.day, _ids(view))
    except Refused as refused:
        typed.problems += (each._replace(column="through") for each in refused.problems)
    return _page(visit, view, typed.problems) if typed.problems else visit.redirect(_path(view))


@router.post("/issue")
def approve_and_issue(visit: MayApprove, contract_id: str) -> Response:
    view = _account(visit, contract_id)
    wanted = Typed(visit.form, draft="").read("draft", parse_count)
    try:
        if not (chosen := next((d for d in _drafts(visit, view) if d.id == wanted), None)):
            raise Refused(
                Text("That draft has been replaced or decided on. Review the drafts again.")
            )
        if chosen.state is not State.APPROVED:
            approvals.approve(visit.office, [chosen.id])
    except Refused as refused:
        return _page(visit, view, refused.problems)
    issued, _ = approvals.issue_approved(visit.office, ids=[chosen.contract.contract_id])
    told = Text("The bill is issued. Send it below.") if issued else None
    return visit.redirect(_path(view), told)


def _account(visit: Visit, contract_id: str) -> ContractView:
    if view := contract_view(visit.office, from_segment(contract_id)):
        return view
    raise HTTPException(404)


def _ids(view: ContractView) -> list[str]:
    return [term.contract.contract_id for term in view.account_terms]


def _path(view: ContractView) -> str:
    return f"{contract_path(view.dossier.contract.contract_id)}/bill"


def _drafts(visit: Visit, view: ContractView) -> list[Proposal]:
    ids = _ids(view)
    own = [each for each in open_drafts(visit.office) if each.contract.contract_id in ids]
    return month_end.checked(visit.office, own)


def _page(visit: Visit, view: ContractView, problems: Sequence[Problem] = ()) -> Response:
    office, contract = visit.office, view.dossier.contract
    job, drafts = jobs.unfinished(visit, "send"), _drafts(visit, view)
    letters = correspondence(office, contract.contract_id)
    assert letters
    ending = [s.letter.id for s in letters.issued if s.kind is Kind.TERMINATION and not s.replaced]
    bills = [-(item.invoice or 0) for item in view.documents[:_LATEST_BILLS]]
    parcels = views.parcels_by_id(office, [*bills, *ending])
    may_issue = approvals.approvable(drafts, office.actor, approvals.self_approval_allowed(office))
    return visit.page(
        "invoicing/one_client.html",
        422 if problems else 200,
        view=view,
        contract=contract,
        reviews=reviews(office, drafts),
        may_issue={each.id for each in drafts if each in may_issue or each.state is State.APPROVED},
        parcels=[parcels[each] for each in (*bills, *ending)],
        records=views.records_of(office, parcels.values()),
        unconfirmed=[
            month for topic, month in letters.unconfirmed if topic.kind is Kind.TERMINATION
        ],
        job=job,
        fields=Fields({"through": visit.form.get("through", str(view.day))}, problems),
        fix_for=fix_for,
    )
