"""The valuation committee's pages. Its members see them, and whoever may read the whole firm."""

from collections.abc import Callable, Sequence
from datetime import date

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.period import Period, add_months
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.roles import Permission
from billing.services.committee import committee, motions, papers, queue
from billing.services.committee.motions import Motion, Seat
from billing.services.letters.figures import exact
from billing.valuation.ruled.voting import Vote
from billing.web.frame.access import MayAdminister, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/committee")
_STEPS: dict[str, Callable[[Office, int], object]] = {
    "close": committee.close_vote,
    "withdraw": committee.withdraw,
    "sign": committee.sign,
}
_PAPERS = {"minutes": papers.minutes, "notice": papers.notice}


@router.get("")
def overview(visit: MayRead, page: int = 1) -> Response:
    return _overview(visit, page)


@router.post("/members")
def seat_members(visit: MayAdminister) -> Response:
    chosen = {
        name.removeprefix("seat-"): Seat(seat)
        for name, seat in visit.form.items()
        if name.startswith("seat-") and seat in list(Seat)
    }
    try:
        committee.seat_members(visit.office, chosen)
    except Refused as refused:
        return _overview(visit, 1, refused.problems)
    return visit.redirect(router.prefix, Text("The settings are saved."))


@router.get("/new")
def motion_form(visit: MayRead) -> Response:
    return _form(visit)


@router.post("/new")
def move(visit: MayRead) -> Response:
    _admit(visit, Permission.OPERATE)
    try:
        number = committee.move(visit.office_once, visit.form)
    except Refused as refused:
        return _form(visit, refused.problems)
    return visit.redirect(f"/committee/motions/{number}", Text("The motion is open for votes."))


@router.get("/motions/{motion_id}")
def motion(visit: MayRead, motion_id: int) -> Response:
    return _motion_page(visit, motion_id)


@router.post("/motions/{motion_id}")
def act(visit: MayRead, motion_id: int) -> Response:
    _admit(visit, Permission.OPERATE)
    office, step = visit.office_once, visit.form.get("step", "")
    try:
        if step in list(Vote):
            committee.vote(office, motion_id, Vote(step))
        elif step in _STEPS:
            _STEPS[step](office, motion_id)
        else:
            committee.record_notice(office, motion_id, visit.form.get("trustee", ""))
    except Refused as refused:
        return _motion_page(visit, motion_id, refused.problems)
    return visit.redirect(f"/committee/motions/{motion_id}", Text("It is recorded."))


@router.get("/motions/{motion_id}/{paper}.pdf")
def motion_paper(visit: MayRead, motion_id: int, paper: str) -> Response:
    found = _motion(visit, motion_id)
    if paper not in _PAPERS or not (found.passed if paper == "notice" else found.was_voted_on):
        raise HTTPException(404)
    content = _PAPERS[paper](visit.office, found, visit.language)
    return visit.download(f"{found.number}_{paper}.pdf", content, "application/pdf")


@router.get("/reports/{year}-H{half}.pdf")
def board_report(visit: MayRead, year: int, half: int) -> Response:
    _admit(visit)
    if not (2000 <= year <= 2099 and half in (1, 2)):
        raise HTTPException(404)
    first = date(year, half * 6 - 5, 1)
    content = papers.board_report(visit.office, Period(first, add_months(first, 6)), visit.language)
    return visit.download(f"committee_{year}-H{half}.pdf", content, "application/pdf")


def _admit(visit: Visit, permission: Permission = Permission.READ_FIRM) -> Seat:
    with visit.office.database.read() as connection:
        seat = next(
            (m.seat for m in motions.members(connection) if m.username == visit.office.actor),
            Seat.NONE,
        )
    if seat is Seat.NONE and not visit.may(permission):
        raise HTTPException(403)
    return seat


def _overview(visit: Visit, page: int, problems: Sequence[Problem] = ()) -> Response:
    seat, today = _admit(visit), visit.office.today
    with visit.office.read() as reader:
        everyone, every = motions.seats(reader.connection), motions.motions(reader.connection)
        name_of = reader.market.name_of
    halves = (add_months(today, -6 * n) for n in range(4))
    return visit.page(
        "committee/overview.html",
        422 if problems else 200,
        wanted=queue.wanting_a_price(visit.office),
        page=page_of(every, page),
        everyone=everyone,
        seats=[(each.value, each.label) for each in Seat],
        fields=Fields(
            {f"seat-{m.username}": m.seat.value for m in everyone} | dict(visit.form), problems
        ),
        halves=[f"{day.year}-H{day.month // 7 + 1}" for day in halves],
        may_move=seat is not Seat.NONE or visit.may(Permission.OPERATE),
        name_of=name_of,
        exact=exact,
    )


def _form(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    _admit(visit, Permission.OPERATE)
    query = visit.request.query_params
    typed = {name: visit.form.get(name, query.get(name, "")) for name in committee.FIELDS}
    with visit.office.read(whole_firm=True) as reader:
        code = typed["code"] if typed["code"].isprintable() else ""
        exhibits = queue.evidence_on(reader, code, visit.office.today) if code else []
    return visit.page(
        "committee/new.html",
        422 if problems else 200,
        fields=Fields(typed, problems),
        exhibits=exhibits,
        exact=exact,
    )


def _motion(visit: Visit, motion_id: int) -> Motion:
    _admit(visit)
    with visit.office.database.read() as connection:
        for each in motions.motions(connection):
            if each.id == motion_id:
                return each
    raise HTTPException(404)


def _motion_page(visit: Visit, motion_id: int, problems: Sequence[Problem] = ()) -> Response:
    found = _motion(visit, motion_id)
    with visit.office.read(whole_firm=True) as reader:
        through = found.decision.day if found.decision else visit.office.today
        name, exhibits = (
            reader.market.name_of(found.code),
            queue.evidence_on(reader, found.code, through),
        )
        roll = found.members_then or motions.members(reader.connection)
    return visit.page(
        "committee/motion.html",
        422 if problems else 200,
        motion=found,
        name=name,
        roll=roll,
        exhibits=exhibits,
        seat=_admit(visit),
        fields=Fields({"trustee": visit.form.get("trustee", "")}, problems),
        exact=exact,
    )
