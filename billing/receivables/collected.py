"""How much of each line has been collected: without VAT, and net of refunds paid.

Money that settles part of a bill settles the same share of each of its lines. A credit note that
was set against an invoice counts as part of that invoice. Money paid in excess is no fee.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from billing.core.lines import Invoice
from billing.core.money import Exact
from billing.receivables.dealings import Dealings


def shares_collected(account: Dealings, on: date) -> Iterator[tuple[Invoice, Exact]]:
    """Each document up to that day, with the share of its lines that counts as collected."""
    balance, set_off = account.balance(on), Counter[int]()
    for offset in balance.offsets:
        set_off[offset.credit_note] -= offset.amount
    items = {item.invoice: item for item in balance.items if item.invoice}
    shares: dict[int, Exact] = {}
    for number, item in items.items():
        if item.total < 0:
            shares[number] = _share(item.total - item.open - set_off[number], item.total)
        else:
            asked = item.total - item.credited
            shares[number] = _share(asked - item.open - item.written_off, asked)
    for invoice, credit_note, amount in balance.offsets:
        shares[credit_note] += shares[invoice] * _share(amount, -items[credit_note].total)
    return ((each, shares[each.number]) for each in account.invoices if each.number in shares)


def _share(part: int, whole: int) -> Exact:
    """What asks for nothing is settled in full."""
    return 1 if part == whole else Fraction(part, whole) if part else 0
