"""The grid's page, the figures that follow the typing, and the check before a value is replaced."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.client import masked
from billing.core.errors import AlreadyRecorded, Problem, Refused
from billing.core.period import DAY, add_months
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_count, parse_date
from billing.services.base.reasons import reason_given
from billing.services.letters.topics import Span, parse_month
from billing.services.month_values import edits
from billing.services.month_values.edits import PROFIT, VALUE, BookMoved, Cells, Line
from billing.services.month_values.pasting import Paste
from billing.web.frame.access import MayEnter, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import VALUES_PATH, value_form
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit
from billing.web.month_values.worksheet import ORDERS, VIEWS, Worksheet, packed

router = APIRouter(prefix=VALUES_PATH)

_UNCHANGED = Text("Nothing differs from the saved values.")


@router.get("")
def grid(visit: MayRead) -> Response:
    last_ended = Span.month_of(visit.office.today.replace(day=1) - DAY)
    typed = Typed(visit.request.query_params, month=last_ended.label, page="1")
    sheet = Worksheet(visit, typed.read("month", parse_month) or last_ended)
    sheet.page_number = typed.read("page", parse_count) or 1
    return _page(visit, sheet, problems=typed.problems)


@router.get("/missing")
def missing(visit: MayEnter, contract: str, day: str) -> Response:
    """Leads to the cell for a value that a contract lacks, or to a form if the grid has none."""
    try:
        wanted = parse_date(day)
    except BadValue:
        raise HTTPException(400) from None
    # A term that ends on a closed day early in a month is priced in the month before.
    for month in (Span.month_of(wanted), Span.month_of(add_months(wanted, 1))):
        sheet = Worksheet(visit, month)
        for row in sheet.rows.values():
            if (row.contract.contract_id, row.priced_on) == (contract, wanted) and row.is_missing:
                return _page(visit, sheet, focus=(row.key, PROFIT if row.stored else VALUE))
    return visit.redirect(value_form(contract, wanted).path)


@router.post("")
def act(visit: MayEnter) -> Response:
    sheet, action = _posted(visit), visit.form.get("do")
    # What is still in the paste box is never passed over, whichever button was pressed.
    if action == "paste" or (visit.form.get("pasted", "").strip() and action != "undo"):
        return _paste(visit, sheet)
    if action == "save" and not sheet.lost_a_row:
        return _save(visit, sheet)
    if action == "dismiss" and not sheet.lost_a_row:
        sheet.left_out = []
    return _page(visit, sheet)


@router.post("/figures")
def figures(visit: MayEnter) -> Response:
    """The parts of the page that follow the typing. The script works out no money itself."""
    sheet = _posted(visit)
    lines = sheet.lines()
    shown = [(index, lines[key]) for index, (key, _) in enumerate(sheet.shown) if key in lines]
    return visit.page("month_values/figures.html", shown=shown, **_summary(lines))


def _posted(visit: Visit) -> Worksheet:
    try:
        return Worksheet(visit, parse_month(visit.form.get("month", "")))
    except BadValue:
        raise HTTPException(400) from None


def _paste(visit: Visit, sheet: Worksheet) -> Response:
    text, before = visit.form.get("pasted", ""), packed(sheet.edits)
    column, _, index = (cell := visit.form.get("cell", "")).rpartition("-")
    if cell and not (column in (VALUE, PROFIT) and index in map(str, range(len(sheet.shown)))):
        raise HTTPException(400)
    try:
        paste = sheet.paste(text, column or VALUE, int(index or 0))
    except Refused as refused:
        problems = [p._replace(column="" if cell else "pasted") for p in refused.problems]
        return _page(visit, sheet, problems=problems, in_box="" if cell else text)
    # With something to read at the top, the page must not scroll away to the cell.
    key = sheet.shown[int(index)][0] if cell and not (sheet.left_out or paste.to_check) else ""
    return _page(visit, sheet, (key, column), paste=paste, before_paste=before)


def _save(visit: Visit, sheet: Worksheet) -> Response:
    unsaved = [line for line in sheet.lines().values() if line.is_unsaved]
    if wrong := [line for line in unsaved if line.errors]:
        return _refuse(visit, sheet, wrong)
    to_confirm = [line for line in unsaved if line.needs_a_look]
    agreed, reason = visit.form.get("agreed"), ""
    if (to_confirm or (unsaved and sheet.left_out)) and agreed != edits.digest_of(to_confirm):
        moved = Text("A value has changed since you checked. Check the list again.")
        return _confirm(visit, sheet, unsaved, [Problem(moved)] if agreed else [])
    if any(line.replaces for line in unsaved):
        try:
            reason = reason_given(visit.form.get("reason", ""), "reason")
        except Refused as refused:
            return _confirm(visit, sheet, unsaved, refused.problems)

    source = visit.say(Text("Month-end values, {month}", month=sheet.month.label))
    try:
        edits.save(visit.office_once, sheet.month.days, unsaved, source, reason)
        notice = Text("Values saved: {count}", count=len(unsaved)) if unsaved else _UNCHANGED
    except AlreadyRecorded:
        notice = Text("These values were saved already.")
    except BookMoved:
        moved = Text("Someone changed these contracts just now. Check the grid and save again.")
        return _page(visit, _posted(visit), problems=[Problem(moved)])
    except Refused as refused:
        return _refuse_as_recorded(visit, sheet, unsaved, refused.problems)
    return visit.redirect(f"{VALUES_PATH}?month={sheet.month.label}", notice)


def _refuse_as_recorded(
    visit: Visit, sheet: Worksheet, unsaved: Sequence[Line], problems: Sequence[Problem]
) -> Response:
    """What only the whole book could tell goes beside its row too, where it has one."""
    wrong = [unsaved[p.row - 1]._replace(errors={VALUE: p.expected}) for p in problems if p.row]
    return _refuse(visit, sheet, wrong, [problem for problem in problems if not problem.row])


def _refuse(
    visit: Visit, sheet: Worksheet, wrong: Sequence[Line], others: Sequence[Problem] = ()
) -> Response:
    count = Problem(Text("Nothing was saved. Rows to correct: {count}", count=len(wrong)))
    focus = (wrong[0].row.key, next(iter(wrong[0].errors))) if wrong else ("", "")
    return _page(visit, sheet, focus, [count, *others] if wrong else others, wrong)


def _confirm(
    visit: Visit, sheet: Worksheet, unsaved: Sequence[Line], problems: Sequence[Problem]
) -> Response:
    to_confirm = [line for line in unsaved if line.needs_a_look]
    looking_at = {"view": sheet.view, "order": sheet.order, "q": sheet.search}
    return visit.page(
        "month_values/confirm.html",
        422 if problems else 200,
        sheet=sheet,
        hidden=sheet.carried()
        | looking_at
        | {"page": sheet.page_number, "agreed": edits.digest_of(to_confirm)},
        unsaved=unsaved,
        to_confirm=to_confirm,
        fields=Fields({"reason": visit.form.get("reason", "")}, problems),
    )


def _page(
    visit: Visit,
    sheet: Worksheet,
    focus: tuple[str, str] = ("", ""),
    problems: Sequence[Problem] = (),
    wrong: Sequence[Line] = (),
    *,
    paste: Paste | None = None,
    before_paste: str = "",
    in_box: str = "",
) -> Response:
    """`focus` is a row's key and a column. `wrong` lines stand in for those that were read."""
    lines = sheet.lines() | {line.row.key: line for line in wrong}
    page, vault, month = sheet.page(lines, focus[0]), visit.office.vault, sheet.month
    shown = packed([(line.row.key, Cells.stored_in(line.row)) for line in page.items])
    typed = {"month": month.label, "view": sheet.view, "order": sheet.order, "q": sheet.search}
    return visit.page(
        "month_values/page.html",
        422 if problems else 200,
        sheet=sheet,
        page=page,
        focus=focus,
        hidden=sheet.carried() | {"page": page.number, "shown": shown},
        fields=Fields(typed | {"pasted": in_box}, problems),
        views=[(name, label) for name, (label, _) in VIEWS.items()],
        orders=ORDERS.items(),
        months=[Span.month_of(add_months(month.days.start, n)).label for n in (-1, 1)],
        is_over=month.days.last <= visit.office.today,
        account_of=lambda contract: masked(vault.open(contract.account_number)),
        paste=paste,
        before_paste=before_paste,
        **_summary(lines),
    )


def _summary(lines: Mapping[str, Line]) -> dict[str, Any]:
    wanted = [line for line in lines.values() if line.row.takes_value]
    return {
        "totals": edits.totals_of(wanted),
        "counts": {
            "wanted": len(wanted),
            "filled": sum(line.value is not None for line in wanted),
            "unsaved": sum(line.is_unsaved for line in wanted),
            "wrong": sum(bool(line.errors) for line in wanted),
            "sharp": sum(line.is_sharp for line in wanted),
        },
    }
