"""The work that can run as a job. Arguments are JSON, so any process can take it on.

Each is safe to run again after a crash: it is one transaction, or repeats nothing that it kept.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.readers.reading import Reading
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.base.roles import Permission
from billing.services.facts.storing import Receipt
from billing.services.imports.column_maps import map_ids
from billing.services.imports.files import TABLE_LABELS, import_files
from billing.services.imports.previews import Preview, preview
from billing.services.imports.wording import for_a_page
from billing.services.jobs.invoicing import Billing, Drafting, Issuing, Printing
from billing.services.jobs.mailing import Mailing
from billing.services.jobs.parts import Outcome, Work
from billing.services.jobs.writing import Writing
from billing.services.moving_in import move
from billing.services.operations import history_log, nightly


class Order(NamedTuple):
    """What a job was asked to do. `files` are names and contents."""

    arguments: Mapping[str, Any]
    files: Sequence[tuple[str, bytes]] = ()


class JobKind(NamedTuple):
    """One that `keeps_files` leaves them, so many days, for a job that names it as `previewed`."""

    label: Text
    permission: Permission
    run: Callable[[Office, Order, Progress], Outcome] | type[Work[Any]]
    keeps_files: int = 0

    @property
    def work(self) -> type[Work[Any]] | None:
        """Set for a job that is done in batches."""
        return self.run if isinstance(self.run, type) else None

    def suits_workers(self, office: Office) -> bool:
        return self.work is not None and self.work.suits_workers(office)


def _preview(office: Office, order: Order, progress: Progress) -> Outcome:
    maps, accept = map_ids(office), bool(order.arguments.get("accept"))
    return _shown(
        preview(office, order.files, order.arguments["answers"], progress, accept=accept), maps
    )


def _move_preview(office: Office, order: Order, progress: Progress) -> Outcome:
    maps = map_ids(office)
    shown, proposal, unanswered, outlook = move.try_moving_in(office, _request(order), progress)
    proposed, reasons = proposal or (None, None)
    more = {"proposed": proposed, "reasons": reasons, "unanswered": unanswered, "outlook": outlook}
    return _shown(shown, maps, len(unanswered), more)


def _shown(
    shown: Preview, maps: list[int], unanswered: int = 0, more: Mapping[str, Any] | None = None
) -> Outcome:
    ready, sheets, remarks, acceptable = shown
    summary = Text("The files can be imported. Nothing is saved until you confirm.")
    if not ready:
        count = len(remarks) + unanswered
        summary = Text("Problems to fix before anything is saved: {count}", count=count)
    detail = {"ready": ready, "sheets": sheets, "maps": maps, "acceptable": acceptable}
    return Outcome([summary], list(map(for_a_page, remarks)), detail | dict(more or {}))


def _request(order: Order) -> move.Request:
    arguments = order.arguments
    return move.Request(order.files, arguments["answers"], arguments["typed"], arguments["accept"])


def _import(office: Office, order: Order, progress: Progress) -> Outcome:
    reading = Reading.of_upload(accepts=bool(order.arguments.get("accept")))
    answers = order.arguments.get("answers")
    return _stored(
        lambda: import_files(office, order.files, reading, None, False, progress, answers)
    )


def _move_in(office: Office, order: Order, progress: Progress) -> Outcome:
    return _stored(lambda: move.move_in(office, _request(order), progress))


def _stored(store: Callable[[], Receipt]) -> Outcome:
    try:
        receipt = store()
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
        [stored if receipt.entry else Text("Nothing was new."), *summary],
        list(map(for_a_page, receipt.notices)),
    )


def _verify(office: Office, order: Order, progress: Progress) -> Outcome:
    verdict = history_log.verify_home(office, order.arguments.get("head"))
    if verdict.faults:
        summary = Text("The records are not intact. Read what is listed, and tell compliance.")
        return Outcome([summary], list(map(Problem, verdict.faults)))
    intact = Text(
        "All is intact. History entries: {entries}. Invoices: {invoices}. PDFs: {documents}.",
        entries=verdict.entries,
        invoices=verdict.invoices,
        documents=verdict.documents,
    )
    note = Text("Note this chain head down elsewhere: {head}", head=verdict.head)
    return Outcome([intact, *verdict.about_noted_head, note])


def _repair(office: Office, order: Order, progress: Progress) -> Outcome:
    history_log.repair(office)
    summary, problems, _ = _verify(office, order, progress)
    return Outcome([Text("The indexes are rebuilt. Restart ilim."), *summary], problems)


def _back_up(office: Office, order: Order, progress: Progress) -> Outcome:
    written = nightly.back_up_now(office, progress)
    return Outcome([Text("The backup is made and verified: {path}", path=str(written))])


JOB_KINDS = {
    "preview": JobKind(Text("Checking the files"), Permission.OPERATE, _preview, keeps_files=1),
    "move_preview": JobKind(
        Text("Checking the files"), Permission.ADMINISTER, _move_preview, keeps_files=30
    ),
    "move_in": JobKind(Text("Importing the files"), Permission.ADMINISTER, _move_in),
    "import": JobKind(Text("Importing the files"), Permission.OPERATE, _import),
    "draft": JobKind(Text("Drafting the bills"), Permission.DRAFT, Drafting),
    "issue": JobKind(Text("Issuing the bills"), Permission.APPROVE, Issuing),
    "bill": JobKind(Text("Issuing the bills"), Permission.APPROVE, Billing),
    "print": JobKind(Text("Making the PDFs"), Permission.READ, Printing),
    "send": JobKind(Text("Sending the documents"), Permission.OPERATE, Mailing),
    "letters": JobKind(Text("Issuing the documents"), Permission.DRAFT, Writing),
    "verify": JobKind(Text("Verifying the records"), Permission.READ_FIRM, _verify),
    "repair": JobKind(Text("Rebuilding the indexes"), Permission.ADMINISTER, _repair),
    "backup": JobKind(Text("Backing up"), Permission.ADMINISTER, _back_up),
}
