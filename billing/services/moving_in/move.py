"""Moves a firm in: its first policy, its details and its sheets, as one change.

A preview does all of it and rolls back, so what it shows is what would be stored.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.terms.policy import Policy
from billing.readers.layouts.book import CONTRACTS
from billing.readers.reading import Reading
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.facts.storing import Receipt, enter
from billing.services.imports import files
from billing.services.imports.previews import Preview, preview_of
from billing.services.moving_in.answers import SOURCE, Answers, read_answers
from billing.services.moving_in.first_policy import first_policy, is_open, set_first_policy
from billing.services.moving_in.outlook import Outlook, outlook_of
from billing.services.moving_in.proposals import Proposal, propose, reasons_in_remarks
from billing.store.history import MOVE_IN, Entry
from billing.store.tables import controls

NOT_EMPTY = Text("Moving in is for a home with no contracts. Import these files instead.")


class Request(NamedTuple):
    """A move as asked for: `answers` on each file, and fields `typed` over the proposal."""

    files: Iterable[tuple[str, bytes]]
    answers: files.Answers
    typed: Mapping[str, str]
    accept: bool = False


class Trial(NamedTuple):
    """A move that is tried and not saved.

    `proposal` is None until a contract has been read, and `outlook` until all is in order.
    `unanswered` are the problems with the answers, each under its field's name.
    """

    preview: Preview
    proposal: Proposal | None = None
    unanswered: list[Problem] = []  # noqa: RUF012
    outlook: Outlook | None = None


class _Read(NamedTuple):
    reading: Reading
    then: Callable[[Entry, Receipt], None]
    earlier: Policy | None
    proposal: Proposal | None


def may_move_in(office: Office) -> bool:
    with office.read(whole_firm=True) as reader:
        return _is_empty(reader)


def is_too_late(office: Office) -> bool:
    """Whether the first policy has been disclosed or succeeded, with no contract in yet."""
    with office.read(whole_firm=True) as reader:
        return not reader.contracts and not is_open(reader)


def try_moving_in(office: Office, request: Request, progress: Progress) -> Trial:
    reading, _, earlier, proposal = read = _read(office, request, progress)
    if proposal is None:
        return Trial(preview_of(reading, Refused(*reading.problems)))
    try:
        answers = read_answers(proposal.values | dict(request.typed), earlier, office.today)
    except Refused as refused:
        return Trial(preview_of(reading, Refused(*reading.problems)), proposal, refused.problems)
    with office.change() as entry:
        try:
            receipt = _store(office, entry, read, answers)
        except Refused as refused:
            unanswered = [each for each in refused.problems if each.source == SOURCE]
            others = Refused(*(each for each in refused.problems if each.source != SOURCE))
            return Trial(preview_of(reading, others), proposal, unanswered)
        outlook = outlook_of(whole_book(entry), answers.billed_through, office.today)
    return Trial(preview_of(reading, receipt), proposal, [], outlook)


def move_in(office: Office, request: Request, progress: Progress) -> Receipt:
    reading, _, earlier, proposal = read = _read(office, request, progress)
    if proposal is None:
        raise Refused(*reading.problems)
    answers = read_answers(proposal.values | dict(request.typed), earlier, office.today)
    with office.change() as entry:
        receipt = _store(office, entry, read, answers)
        entry.commit(MOVE_IN, receipt.detail)
        receipt.entry = entry.id
    return receipt


def _read(office: Office, request: Request, progress: Progress) -> _Read:
    reading = Reading.of_upload(accepts=request.accept)
    then = files.read_files(office, request.files, reading, {}, request.answers, progress)
    with office.read(whole_firm=True) as reader:
        earlier, firm = first_policy(reader), reader.firm
    if any(rows.layout is CONTRACTS and rows.records for rows in reading.tables):
        return _Read(reading, then, earlier, propose(reading, earlier, firm, office.today))
    if not reading.problems:
        reason = Text("No sheet lists the contracts. Add the file that does, or match its columns.")
        reading.problems.append(Problem(reason))
    return _Read(reading, then, earlier, None)


def _store(office: Office, entry: Entry, read: _Read, answers: Answers) -> Receipt:
    if not _is_empty(whole_book(entry)):
        raise Refused(NOT_EMPTY)
    sheets = [rows for rows in read.reading.tables if rows.layout is CONTRACTS]
    first_start = min(row.start_date for rows in sheets for _, row in rows.numbered())
    set_first_policy(entry, answers, first_start)
    controls.set_rules(entry, controls.rules(entry.connection)._replace(require_evidence=True))
    for rows in sheets:
        rows.billed_through = answers.billed_through
        remarks = (
            reasons_in_remarks(rows, answers.policy.terms) if answers.remarks_are_reasons else ()
        )
        for place, remark in list(remarks):
            rows.records[place] = rows.records[place]._replace(terms_reason=remark)
    receipt = enter(office, entry, read.reading)
    read.then(entry, receipt)
    return receipt


def _is_empty(reader: BookReader) -> bool:
    return not reader.contracts and is_open(reader)
