"""What introducers and managers are owed: their share of the fees collected in a period."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import trunc
from typing import TypeAlias

from billing.core.lines import Line, LineKind
from billing.core.money import Exact, Won, percent
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.fees.contract import KINDS_OF, Fee, Waiver
from billing.receivables.collected import shares_collected
from billing.receivables.dealings import Dealings
from billing.receivables.shares import PayeeRole, PayoutShare, in_force
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import back_from
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.receivables.balances import dealings
from billing.store import facts, kinds
from billing.store.tables import invoices

_Waivers: TypeAlias = Mapping[int, Sequence[Waiver]]  # By the number of a bill.
_FEE_OF = {kind: fee for fee, line_kinds in KINDS_OF.items() for kind in line_kinds}
_PAYEE = {"payee": Text("Paid to"), "role": Text("Paid as")}
_FIGURES = {"collected": Text("Fees collected (won)"), "payout": Text("Payout (won)")}


def shares_of(reader: BookReader, ids: Collection[str]) -> dict[str, list[PayoutShare]]:
    """A renewal keeps each payee of the terms before it, unless it has a row for that payee."""
    terms = {each: list(back_from(reader, each)) for each in ids}
    stored, wanted = defaultdict(list), {term for chain in terms.values() for term in chain}
    for share in facts.current(reader.connection, kinds.PAYOUT_SHARES, wanted):
        stored[share.contract_id].append(share)
    return {
        each: [share for term in reversed(chain) for share in stored[term]]
        for each, chain in terms.items()
    }


def payout_reports(office: Office, period: Period) -> list[Report]:
    """Each contract's payouts by kind of fee, and then each payee's total."""
    detail = Report(
        Text("Payouts"),
        {
            **_PAYEE,
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "fee": Text("Fee"),
            "share": Text("Share paid out"),
            **_FIGURES,
        },
    )
    with office.read(whole_firm=True) as reader:
        shares = {own: its for own, its in shares_of(reader, reader.select()).items() if its}
        accounts = dealings(reader, as_closed=True) if shares else {}
        waivers = _waivers_billed(reader, accounts.values())
        payouts = sorted(
            (share.payee, share.payee_role, own, fee, rate, collected)
            for own, its in shares.items()
            for share, fee, rate, collected in _due(
                own, its, accounts[reader.first_term(own)], waivers, period
            )
        )
        totals: dict[tuple[str, PayeeRole], Counter[str]] = defaultdict(Counter)
        for payee, role, own, fee, rate, collected in payouts:
            payout, client = trunc(collected * rate), reader.contract(own).client_name
            detail.rows.append((payee, role, own, client, fee, percent(rate), collected, payout))
            totals[payee, role].update(collected=collected, payout=payout)
    rows = [(*payee, sums["collected"], sums["payout"]) for payee, sums in totals.items()]
    return [detail, Report(Text("By payee"), _PAYEE | _FIGURES, list(rows))]


def _due(
    own: str,
    shares: Sequence[PayoutShare],
    account: Dealings,
    waivers: _Waivers,
    period: Period,
) -> Iterator[tuple[PayoutShare, Fee, Fraction, Won]]:
    """A rate applies to what was collected while it was in force."""
    pieces = period.split_at(share.shares_from for share in shares if share.shares_from)
    so_far = [
        _collected(own, account, waivers, day) for day in (period.start, *(p.stop for p in pieces))
    ]
    sums: Counter[tuple[PayoutShare, Fee, Fraction]] = Counter()
    for piece, (before, after) in zip(pieces, pairwise(so_far), strict=True):
        for share in in_force(shares, piece.start):
            for fee, rate in zip(Fee, share.rates, strict=True):
                sums[share, fee, rate] += after.get(fee, 0) - before.get(fee, 0)
    return ((share, fee, rate, won) for (share, fee, rate), won in sums.items() if rate and won)


def _collected(own: str, account: Dealings, waivers: _Waivers, stop: date) -> Mapping[Fee, Won]:
    """All that came in before `stop`. It is rounded as a running total, so that periods add up."""
    sums: dict[Fee, Exact] = defaultdict(int)
    for invoice, share in shares_collected(account, stop - DAY) if stop > date.min else ():
        for line in invoice.lines if invoice.contract_id == own and share else ():
            for fee, part in _fees_in(line, waivers.get(invoice.number, ())):
                sums[fee] += line.amount * share * part
    return {fee: round(amount) for fee, amount in sums.items()}


def _waivers_billed(reader: BookReader, accounts: Iterable[Dealings]) -> _Waivers:
    """Those that each bill granted or took back, as they stood when it was issued."""
    stored = defaultdict(list)
    for row in facts.versions(reader.connection, kinds.WAIVERS):
        stored[row.record.contract_id].append(row)
    numbers = [
        each.number for its in accounts for each in its.invoices if each.contract_id in stored
    ]
    found = {}
    for number, (own, entry_id) in invoices.origins(reader.connection, numbers).items():
        standing = facts.in_force(kinds.WAIVERS, stored[own], entry_id)
        days = {each.date for each in standing}
        gone = {
            r.record for r in stored[own] if r.entry_id < entry_id and r.record.date not in days
        }
        found[number] = [*standing, *gone]
    return found


def _fees_in(line: Line, waivers: Sequence[Waiver]) -> list[tuple[Fee, Exact]]:
    """A waiver's line does not say which fee it reduces, so it is spread as the waivers are."""
    if line.kind is not LineKind.WAIVER:
        return [(_FEE_OF[line.kind], 1)]
    granted = [each for each in waivers if each.date <= line.date]
    granted = [each for each in granted if each.date == line.date] or granted
    total = sum(each.amount for each in granted)
    return [(each.fee, Fraction(each.amount, total)) for each in granted] or [(Fee.BASE, 1)]
