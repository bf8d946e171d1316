"""The committee's papers: its minutes, the notice to the trustee, and the report to the board."""

from collections.abc import Sequence

from billing.core.money import decimal
from billing.core.period import Period
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import SEOUL, Office
from billing.services.committee.motions import Motion, motions
from billing.services.committee.queue import evidence_on
from billing.services.letters.blocks import (
    Block,
    Details,
    Heading,
    Listing,
    Notes,
    Pairs,
    Paragraph,
)
from billing.services.letters.figures import between, exact
from billing.services.letters.papers import Paper, print_paper
from billing.store import facts, kinds


def minutes(office: Office, motion: Motion, language: Language) -> bytes:
    assert motion.decision
    with office.read(whole_firm=True) as reader:
        resolved = _resolved(reader, motion)
        exhibits = evidence_on(reader, motion.code, motion.decision.day)
    roll = [
        (
            *(member.name, member.seat, motion.votes.get(member.username, Text("Absent"))),
            Text("Signed on {at}", at=f"{signed.at.astimezone(SEOUL):%Y-%m-%d %H:%M}")
            if signed
            else "",
        )
        for member in motion.members_then
        for signed in (motion.signatures.get(member.username),)
    ]
    evidence = [
        (day, kind, source, "" if price is None else exact(price))
        for day, kind, source, price in exhibits
        if source != motion.number
    ]
    blocks = [
        Paragraph(Text("The committee's decision: {state}.", state=motion.state), boxed=True),
        *resolved,
        Heading(Text("Evidence")),
        Listing((Text("Date"), Text("Kind"), Text("Source"), Text("Price")), evidence, "twwn"),
        Heading(Text("Votes and signatures")),
        Listing((Text("Member"), Text("Seat"), Text("Vote"), Text("Signature")), roll, "wwww"),
    ]
    about: Pairs = [(Text("Resolved on"), motion.decision.day), (Text("Rulebook"), motion.rulebook)]
    paper = Paper(Text("Minutes"), motion.number, Text("Valuation committee"), about, blocks)
    return print_paper(office, paper, language)


def notice(office: Office, motion: Motion, language: Language) -> bytes:
    assert motion.decision
    with office.read(whole_firm=True) as reader:
        resolved = _resolved(reader, motion)
    opening = Text(
        "Our valuation committee passed the resolution below on {day}.", day=motion.decision.day
    )
    trustee = Text(
        "To {client}", client=motion.notice.detail if motion.notice else Text("The trustee")
    )
    paper = Paper(
        Text("Notice of a resolution"), motion.number, trustee, [], [Paragraph(opening), *resolved]
    )
    return print_paper(office, paper, language)


def board_report(office: Office, half: Period, language: Language) -> bytes:
    with office.read() as reader:
        name_of = reader.market.name_of
        every = motions(reader.connection)
        on_paper = [
            each
            for each in facts.current(reader.connection, kinds.RESOLUTIONS)
            if half.covers(each.resolved_on) and all(each.minutes != m.number for m in every)
        ]
    rows: list[Sequence[Value]] = [
        (
            *(each.number, each.decision.day, name_of(each.code), exact(each.fair_price)),
            *(
                between(each.first_day, each.last_day),
                each.state,
                each.notice.day if each.notice else "–",
            ),
        )
        for each in reversed(every)
        if each.decision and each.was_voted_on and half.covers(each.decision.day)
    ]
    rows += (
        (
            *(each.minutes, each.resolved_on, name_of(each.code), exact(each.fair_price)),
            *(between(each.first_day, each.last_day), Text("From a file"), "–"),
        )
        for each in on_paper
    )
    headers = (
        *(Text("Number"), Text("Resolved on"), Text("Security"), Text("Fair price")),
        *(Text("Applies"), Text("Status"), Text("Trustee told")),
    )
    count = Text(
        "The valuation committee decided {count} matters in this half year.", count=len(rows)
    )
    blocks: list[Block] = [Paragraph(count), *([Listing(headers, rows, "ttwnwtt")] if rows else [])]
    about = [(Text("Period covered"), between(half.start, half.last))]
    title, reference = Text("Half-yearly report"), f"{half.start.year}-H{half.start.month // 7 + 1}"
    paper = Paper(title, reference, Text("To the board"), about, blocks)
    return print_paper(office, paper, language)


def _resolved(reader: BookReader, motion: Motion) -> list[Block]:
    currency = reader.market.instrument(motion.code, motion.first_day).currency
    price = arithmetic(
        "{price} {currency}", price=decimal(motion.fair_price, grouped=True), currency=currency
    )
    pairs: list[tuple[Value, Value]] = [
        (Text("Security"), reader.market.name_of(motion.code)),
        (Text("Fair price"), price),
        (Text("Applies"), between(motion.first_day, motion.last_day)),
        (Text("Applies to"), motion.account or Text("All accounts")),
        (Text("Grounds"), motion.grounds),
    ]
    unit = Text(
        "The price is in the unit in which the asset is quoted: for debt, per 10,000 of face."
    )
    return [Heading(Text("The motion")), Details(pairs), Notes([unit])]
