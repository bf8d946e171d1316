"""What Today lists as needing doing. To add a section, write a function and put it in SECTIONS."""

from collections.abc import Callable, Iterator, Sequence
from heapq import nsmallest
from typing import Any, NamedTuple

from billing.core.lines import invoice_label
from billing.core.money import Won
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.contract import Contract
from billing.fees.corrected_rules import is_a_rule
from billing.services.base.office import Office
from billing.services.base.roles import Permission
from billing.services.brokers.views import pending
from billing.services.committee.errors import unreviewed
from billing.services.committee.motions import members, motions
from billing.services.contracts.explanations import unexplained
from billing.services.contracts.next_terms import notice_day
from billing.services.contracts.overview import Concern, Listed, Overview, Stage
from billing.services.contracts.renewals import notices_issued
from billing.services.delivery.parcels import Parcel
from billing.services.delivery.periods import month_or_quarter
from billing.services.delivery.reminders import due_for_reminder
from billing.services.delivery.views import needing_a_person, unsent_lately
from billing.services.invoicing import reissuing
from billing.services.invoicing.approvals import awaiting_approval
from billing.services.invoicing.bills import preview
from billing.services.letters.editions import reported_on
from billing.services.letters.topics import Edition, Series
from billing.services.policy.drafts import stored_draft
from billing.services.policy.versions import versions
from billing.web.frame.fixes import (
    Fix,
    contract_form,
    contract_path,
    draft_now,
    final_figure,
    fix_for,
    look_into,
)

SHOWN = 5
_LAST_WEEK = 7
_MONTH_END, _RENEWALS = "/month-end", "/renewals"


class Task(NamedTuple):
    contract: Contract | None
    about: Text
    fix: Fix
    amount: Won | None = None


class Section(NamedTuple):
    """A part of Today, hidden if empty: the first few of `size` tasks, and a `path` to all."""

    title: Text
    size: int
    tasks: Sequence[Task]
    path: str
    urgent: bool = False


def blocked(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        reason = row.missing[0]
        return Task(row.contract, reason, fix_for(row.contract.contract_id, reason))

    return _section(book, Concern.BLOCKED, task, lambda row: row.end_date, urgent=True)


def contradicted(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        reason = row.contradictions[0]
        return Task(row.contract, reason, fix_for(row.contract.contract_id, reason))

    return _section(book, Concern.CONTRADICTED, task, lambda row: row.end_date, urgent=True)


def doubted(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        first, *more = row.doubts
        about = first.finding
        if more:
            about = Text("{first} And {count} more.", first=about, count=len(more))
        return Task(row.contract, about, look_into(row.contract.contract_id))

    return _section(book, Concern.DOUBTED, task, lambda row: row.end_date)


def overdue(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        items = row.overdue(book.day)
        about = Text(
            "{number}, {days} days past due",
            number=invoice_label(items[0].invoice) if items[0].invoice else Text("Refund paid"),
            days=items[0].days_late(book.day),
        )
        if len(items) > 1:
            about = Text("{first}, and {count} more", first=about, count=len(items) - 1)
        fix = contract_form(Text("Record the payment"), row.contract.contract_id, "payment")
        return Task(row.contract, about, fix, sum(item.open for item in items))

    return _section(
        book, Concern.OVERDUE, task, lambda row: row.summary.open_items[0].due_date, urgent=True
    )


def to_approve(office: Office, book: Overview) -> Section:
    count = awaiting_approval(office)
    about = Text("Drafts waiting for an approver: {count}", count=count)
    task = Task(None, about, Fix(Text("Review the drafts"), _MONTH_END))
    return Section(Text("Drafts to approve"), count, [task], "")


def to_review(office: Office, book: Overview) -> Section:
    waiting, decide = pending(office, propose=False), Fix(Text("Decide"), "/review")
    tasks = [
        Task(each.contract, each.item.doubt.label, decide, each.item.amount or None)
        for each in waiting[:SHOWN]
    ]
    return Section(Text("Items to review"), len(waiting), tasks, "/review")


def maturing(office: Office, book: Overview) -> Section:
    with office.read() as reader:
        given = notices_issued(reader, [row.contract for row in book.concerning(Concern.MATURING)])

    def task(row: Listed) -> Task:
        own, left = row.contract.contract_id, (row.end_date - book.day).days
        about = Text("Matures on {day}, in {days} days", day=row.end_date, days=left)
        if left < 0:
            about = Text("Matured on {day}, and renews automatically", day=row.end_date)
            return Task(row.contract, about, Fix(Text("Confirm it"), _RENEWALS, Permission.ENTER))
        if not left:
            about = Text("Matures today")
        elif own not in given:
            about = Text(
                "{about}. Notice is due by {day}", about=about, day=notice_day(row.contract)
            )
            return Task(row.contract, about, Fix(Text("Give notice"), _RENEWALS, Permission.ENTER))
        return Task(row.contract, about, contract_form(Text("Renew it"), own, "renewal"))

    return _section(book, Concern.MATURING, task, lambda row: row.end_date)._replace(path=_RENEWALS)


def refunds(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        since = min(item.dated for item in row.summary.open_items if item.open < 0)
        each = row.contract.contract_id
        fix = contract_form(Text("Record the refund"), each, "payment", kind="refund")
        return Task(
            row.contract, Text("Owed to the client since {day}", day=since), fix, row.refund
        )

    return _section(book, Concern.REFUND, task, lambda row: -row.refund)


def true_ups(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        if (amount := row.summary.correction) is not None:
            bills = preview(office, book.day, [row.contract.contract_id]).bills
            rules = (each for bill in bills for each in bill.changes if is_a_rule(each))
            about = next(rules, Text("The facts have changed since it was billed."))
            fix = draft_now(Text("Bill the difference"), row.contract.contract_id)
            return Task(row.contract, about, fix, amount)
        action = row.summary.estimates[0]
        about = Text("Settled on an estimate: {kind}, {code}", kind=action.kind, code=action.code)
        return Task(row.contract, about, final_figure(action))

    return _section(book, Concern.TRUE_UP, task, lambda row: row.summary.correction is None)


def unbilled(office: Office, book: Overview) -> Section:
    def task(row: Listed) -> Task:
        about = Text("Fees through {day}", day=book.day)
        fix = draft_now(Text("Bill it"), row.contract.contract_id)
        return Task(row.contract, about, fix, row.summary.unbilled)

    return _section(book, Concern.UNBILLED, task, lambda row: -abs(row.summary.unbilled or 0))


def to_explain(office: Office, book: Overview) -> Section:
    def task(contract: Contract) -> Task:
        path = f"{contract_path(contract.contract_id)}/explanation"
        fix = Fix(Text("Add the signed copy"), path, Permission.ENTER)
        return Task(contract, Text("Starts on {day}", day=contract.start_date), fix)

    lacking = [each for each in unexplained(office) if not each.before_the_move(each.start_date)]
    first = [task(contract) for contract in lacking[:SHOWN]]
    return Section(
        Text("Missing fee explanations"), len(lacking), first, "/compliance/explanations"
    )


def undelivered(office: Office, book: Overview) -> Section:
    def task(parcel: Parcel) -> Task:
        about = arithmetic("{title}: {state}", title=parcel.title, state=parcel.state)
        path = f"/delivery?period={month_or_quarter(parcel.letter.period)}"
        return Task(parcel.contract, about, Fix(Text("Look into it"), path))

    stuck = needing_a_person(office)
    first = [task(parcel) for parcel in stuck[:SHOWN]]
    return Section(Text("E-mail that needs attention"), len(stuck), first, "/delivery", urgent=True)


def to_send(office: Office, book: Overview) -> Section:
    unsent = unsent_lately(office)
    tasks = [
        Task(
            None,
            Text("Bills and notices under {month}: {count}", month=month, count=count),
            Fix(Text("Check and send"), f"/delivery?period={month}"),
        )
        for month, count in unsent.items()
    ]
    return Section(Text("Not yet sent to clients"), unsent.total(), tasks, "")


def to_remind(office: Office, book: Overview) -> Section:
    late = [row.contract.contract_id for row in book.concerning(Concern.OVERDUE)]
    count = len(due_for_reminder(office, late)) if late else 0
    about = Text("Clients who are due a reminder: {count}", count=count)
    task = Task(None, about, Fix(Text("Check and send"), "/delivery/reminders"))
    return Section(Text("Reminders"), count, [task], "")


def to_reissue(office: Office, book: Overview) -> Section:
    tasks = [
        Task(
            contract,
            arithmetic("{number}: {why}", number=invoice_label(asked.invoice), why=asked.reason),
            Fix(Text("Decide"), f"/invoices/{invoice_label(asked.invoice)}", Permission.APPROVE),
        )
        for contract, asked in reissuing.requests(office)
    ]
    return Section(Text("Reissues to approve"), len(tasks), tasks, "")


def to_report(office: Office, book: Overview) -> Section:
    edition = Edition.last_finished(Series.REPORTS, book.day)
    done, deadline = reported_on(office, edition.span)
    count = sum(
        row.contract.contract_id not in done
        and row.stage is not Stage.WITHDRAWN
        and not row.contract.before_the_move(edition.span.days.last)
        and edition.concerns(row.contract, row.end_date)
        for row in book.rows
    )
    figures: dict[str, Value] = {"quarter": edition.span.label, "day": deadline}
    left = (deadline - book.day).days
    about = Text("{quarter}: due by {day}, in {days} days", days=left, **figures)
    if left < 0:
        about = Text("{quarter}: was due by {day}, {days} days ago", days=-left, **figures)
    task = Task(None, about, Fix(Text("Issue them"), "/statements"))
    return Section(Text("Quarterly reports to issue"), count, [task], "", urgent=left < _LAST_WEEK)


def policy_steps(office: Office, book: Overview) -> Section:
    tasks = [] if office.manager else list(_policy_tasks(office))
    return Section(Text("Fee policy"), len(tasks), tasks, "")


def _policy_tasks(office: Office) -> Iterator[Task]:
    if stored_draft(office).typed:
        fix = Fix(Text("Review the draft"), "/policy/draft/review")
        yield Task(None, Text("A draft of the fee policy awaits approval."), fix)
    for version in versions(office):
        for step in version.to_do:
            about = Text("{step}: the version of {day}", step=step, day=version.effective)
            yield Task(None, about, Fix(Text("Record it"), f"/policy/{version.effective}"))


def committee_work(office: Office, book: Overview) -> Section:
    """Shown to members alone, whatever their role."""
    with office.database.read() as connection:
        sits = any(member.username == office.actor for member in members(connection))
        waiting = [each for each in motions(connection) if not each.is_finished] if sits else []
    tasks = [
        Task(
            None,
            arithmetic("{number} {code}: {state}", number=m.number, code=m.code, state=m.state),
            Fix(
                Text("To sign or notify") if m.decision else Text("Vote"),
                f"/committee/motions/{m.id}",
            ),
        )
        for m in waiting[:SHOWN]
    ]
    return Section(Text("Valuation committee"), len(waiting), tasks, "/committee")


def price_errors(office: Office, book: Overview) -> Section:
    count = unreviewed(office) if office.manager is None else 0
    about = Text("Corrections for compliance to review: {count}", count=count)
    task = Task(None, about, Fix(Text("Look into it"), "/price-errors"))
    return Section(Text("Valuation errors"), count, [task], "")


SECTIONS = [
    blocked,
    contradicted,
    undelivered,
    overdue,
    doubted,
    to_review,
    to_approve,
    to_reissue,
    to_send,
    to_remind,
    maturing,
    refunds,
    true_ups,
    unbilled,
    committee_work,
    price_errors,
    to_report,
    to_explain,
    policy_steps,
]


def _section(
    book: Overview,
    concern: Concern,
    task: Callable[[Listed], Task],
    order: Callable[[Listed], Any],
    *,
    urgent: bool = False,
) -> Section:
    rows = book.concerning(concern)
    first = [task(row) for row in nsmallest(SHOWN, rows, order)]
    return Section(concern.label, len(rows), first, f"/contracts?concern={concern.value}", urgent)
