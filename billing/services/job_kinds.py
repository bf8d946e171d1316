"""The work that can run as a job. Arguments are JSON, so any process can take it on.

Each is safe to run again after a crash: it is one transaction, or repeats nothing that it kept.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.language import Language
from billing.services import approvals, documents, records
from billing.services.delivery import runs
from billing.services.imports import TABLE_LABELS, import_files
from billing.services.invoice_batches import batch_of
from billing.services.letters.run import issue_edition
from billing.services.letters.topics import Edition
from billing.services.office import Office, Progress
from billing.services.roles import Permission
from billing.services.uploads.column_maps import map_ids
from billing.services.uploads.previews import preview
from billing.services.uploads.wording import for_a_page


class Order(NamedTuple):
    """What a job was asked to do. `files` are names and contents."""

    arguments: Mapping[str, Any]
    files: Sequence[tuple[str, bytes]] = ()


class Outcome(NamedTuple):
    """`problems` stopped the job or, where it finished, are worth a look. `detail` is JSON."""

    summary: Sequence[Text] = ()
    problems: Sequence[Problem] = ()
    detail: Mapping[str, Any] = {}


class JobKind(NamedTuple):
    """One that `keeps_files` leaves them for a job that names it as `previewed`."""

    label: Text
    permission: Permission
    run: Callable[[Office, Order, Progress], Outcome]
    keeps_files: bool = False


def _preview(office: Office, order: Order, progress: Progress) -> Outcome:
    maps = map_ids(office)
    ready, sheets, remarks = preview(office, order.files, order.arguments["answers"], progress)
    if ready:
        summary = Text("The files can be imported. Nothing is saved until you confirm.")
    else:
        summary = Text("Problems to fix before anything is saved: {count}", count=len(remarks))
    detail = {"ready": ready, "sheets": sheets, "maps": maps}
    return Outcome([summary], list(map(for_a_page, remarks)), detail)


def _import(office: Office, order: Order, progress: Progress) -> Outcome:
    answers = order.arguments.get("answers")
    try:
        receipt = import_files(office, order.files, answers=answers, progress=progress)
    except Refused as refused:
        raise Refused(*map(for_a_page, refused.problems)) from None
    summary = [
        Text(
            "{source}: {added} added, {replaced} replaced, {gone} withdrawn, {skipped} skipped",
            source=arithmetic(
                "{table} · {file}", table=TABLE_LABELS[tally.table], file=tally.source
            ),
            added=tally.added,
            replaced=tally.replaced,
            gone=tally.withdrawn,
            skipped=tally.skipped,
        )
        for tally in receipt.tallies
    ]
    stored = Text("Stored as history entry {entry}.", entry=str(receipt.entry))
    return Outcome(
        [stored if receipt.entry else Text("Nothing was new."), *summary], receipt.notices
    )


def _draft(office: Office, order: Order, progress: Progress) -> Outcome:
    through = date.fromisoformat(order.arguments["through"])
    made = approvals.draft(office, through, progress=progress)
    if not any(made):
        return Outcome([Text("Nothing is left to bill through {day}.", day=through)])
    summary = Text(
        "Drafts through {day}: {new} new, {unchanged} unchanged. Blocked contracts: {blocked}.",
        day=through,
        **made._asdict(),
    )
    return Outcome([summary])


def _issue(office: Office, order: Order, progress: Progress) -> Outcome:
    issued, sent_back = approvals.issue_approved(office, progress)
    total = sum(bill.total for bill in issued)
    summary = Text("Bills issued: {count}, for {total} won in all.", count=len(issued), total=total)
    why = Text("Not issued: its facts changed after it was drafted. Draft it again.")
    return Outcome([summary], [Problem(why, each.contract.contract_id) for each in sent_back])


def _print(office: Office, order: Order, progress: Progress) -> Outcome:
    numbers = [each.number for each in batch_of(office, order.arguments["batch"])]
    problems: list[Problem] = []
    printed = documents.invoice_pdfs(office, numbers, Language(order.arguments["language"]))
    for done, pdf in enumerate(printed, 1):
        problems += (Problem(notice, invoice_label(pdf.number)) for notice in pdf.notices)
        progress(done, len(numbers))
    return Outcome([Text("PDFs ready to download: {count}", count=len(numbers))], problems)


def _send(office: Office, order: Order, progress: Progress) -> Outcome:
    run = runs.send(office, order.arguments["period"], progress)
    # The page names them as they stand, where a stored list would soon be out of date.
    left = Text(
        "Documents that did not go: {count}. Each is listed under its period.",
        count=len(run.left_behind),
    )
    return Outcome(run.summary, [*run.faults, *([Problem(left)] if run.left_behind else [])])


def _letters(office: Office, order: Order, progress: Progress) -> Outcome:
    edition = Edition.named(order.arguments["series"], order.arguments["period"])
    tally = issue_edition(office, edition, progress=progress)
    title = arithmetic("{series} {period}", series=edition.series, period=edition.span.label)
    held = [Problem(why, each) for each, reasons in tally.held.items() for why in reasons]
    return Outcome([title, tally.summary], [*held, *map(Problem, tally.notices)])


def _verify(office: Office, order: Order, progress: Progress) -> Outcome:
    verdict = records.verify_home(office, order.arguments.get("head"))
    if verdict.faults:
        summary = Text("The records have been altered. Restore a backup, and tell compliance.")
        return Outcome([summary], list(map(Problem, verdict.faults)))
    intact = Text(
        "All is intact. History entries: {entries}. Invoices: {invoices}. PDFs: {documents}.",
        entries=verdict.entries,
        invoices=verdict.invoices,
        documents=verdict.documents,
    )
    note = Text("Note this chain head down elsewhere: {head}", head=verdict.head)
    return Outcome([intact, *verdict.about_noted_head, note])


JOB_KINDS = {
    "preview": JobKind(Text("Checking the files"), Permission.OPERATE, _preview, keeps_files=True),
    "import": JobKind(Text("Importing the files"), Permission.OPERATE, _import),
    "draft": JobKind(Text("Drafting the bills"), Permission.DRAFT, _draft),
    "issue": JobKind(Text("Issuing the bills"), Permission.APPROVE, _issue),
    "print": JobKind(Text("Making the PDFs"), Permission.READ, _print),
    "send": JobKind(Text("Sending the documents"), Permission.OPERATE, _send),
    "letters": JobKind(Text("Issuing the documents"), Permission.DRAFT, _letters),
    "verify": JobKind(Text("Verifying the records"), Permission.READ_FIRM, _verify),
}
