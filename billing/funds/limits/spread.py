"""Limits on concentration: 6(4) to 6(6), and 6(8)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from billing.core.money import Exact
from billing.core.text import Text
from billing.funds.limits.derivatives import underlying_worth
from billing.funds.limits.positions import Holdings, Issue, IssuerType, Reading
from billing.funds.terms import Exemption
from billing.valuation.asset_classes import DEBT, KNOWN, UNLISTED_FUNDS
from billing.valuation.asset_classes import AssetClass as C
from billing.valuation.market import Instrument

FUNDS = (*UNLISTED_FUNDS, C.LISTED_FUND)
_NO_SECURITY = (
    *FUNDS,
    C.FUTURE,
    C.OPTION,
    C.OTC_DERIVATIVE,
    C.DEPOSIT,
    C.CURRENCY,
    C.REAL_ESTATE,
    C.REAL_ASSET,
    C.LOAN,
)
_LISTED = {C.LISTED_STOCK: True, C.LISTED_LINKED: True, C.UNLISTED_STOCK: False}
_SHORT = (C.CP, C.CD, C.MONEY_MARKET)
_SHARES, _UNITS, _BONDS, _PAPER = range(4)
_INDEX_FUNDS = (Exemption.INDEX, Exemption.INDEX_ONE_ISSUER)

Exposure = tuple[Issue, Exact]


def securities(held: Holdings) -> list[str]:
    """The classes that are transferable securities or money-market paper, the firm's own too."""
    own = {each.instrument.asset_class for each in held.positions}
    return [name for name in own | KNOWN.keys() if name not in _NO_SECURITY]


def one_issuer(held: Holdings) -> Iterator[Reading]:
    sums = _summed(_of_type(held, IssuerType.COMPANY), _issuer)
    exemption, largest = held.fund.exemption, max(sums, key=sums.__getitem__, default="")
    for issuer, amount in sums.items():
        dominant = exemption is Exemption.INDEX_ONE_ISSUER and issuer == largest
        yield held.weighed(
            issuer, amount, 35 if dominant else 20 if exemption in _INDEX_FUNDS else 10
        )


def large_issuers(held: Holdings) -> Iterator[Reading]:
    if held.fund.exemption not in _INDEX_FUNDS:
        yield held.weighed("", _over_five_percent(held, IssuerType.COMPANY), 40)


def deposits(held: Holdings) -> Iterator[Reading]:
    for bank, amount in _summed(_exposures(held, [C.DEPOSIT]), _group).items():
        yield held.weighed(bank, amount, 20)


def one_body(held: Holdings) -> Iterator[Reading]:
    """A group's ordinary securities, deposits with it, and what it owes on OTC derivatives."""
    claims = _exposures(held, [C.DEPOSIT, C.OTC_DERIVATIVE])
    bodies = {_group(issue) for issue, _ in claims}
    for body, amount in _summed([*_of_type(held, IssuerType.COMPANY), *claims], _group).items():
        if body in bodies:
            yield held.weighed(body, amount, 20)


def one_group(held: Holdings) -> Iterator[Reading]:
    grouped = (each for each in _of_type(held, IssuerType.COMPANY) if each[0].issuer_group)
    limit = 35 if held.fund.exemption is Exemption.INDEX_ONE_ISSUER else 20
    for group, amount in _summed(grouped, _group).items():
        yield held.weighed(group, amount, limit)


def sovereigns(held: Holdings) -> Iterator[Reading]:
    """Past 35%, a fund with the exemption needs six issues in all, and each under 30%."""
    every = _of_type(held, IssuerType.SOVEREIGN)
    plain = [held.weighed(issuer, value, 35) for issuer, value in _summed(every, _issuer).items()]
    is_spread = held.fund.exemption is Exemption.SOVEREIGN and len(held.of(securities(held))) >= 6
    if is_spread and any(each.is_breach for each in plain):
        yield from (held.weighed(issue.code, value, 30, strict=True) for issue, value in every)
    else:
        yield from plain


def covered_bonds(held: Holdings) -> Iterator[Reading]:
    for issuer, amount in _summed(_of_type(held, IssuerType.COVERED), _issuer).items():
        yield held.weighed(issuer, amount, 25)


def large_covered_bonds(held: Holdings) -> Iterator[Reading]:
    yield held.weighed("", _over_five_percent(held, IssuerType.COVERED), 80)


def all_with_one_body(held: Holdings) -> Iterator[Reading]:
    """The limits do not add up. Governments have their own."""
    every = [*_securities(held), *_exposures(held, [C.DEPOSIT, C.OTC_DERIVATIVE])]
    private = (each for each in every if each[0].issuer_type is not IssuerType.SOVEREIGN)
    for body, amount in _summed(private, _group).items():
        yield held.weighed(body, amount, 35)


def unlisted(held: Holdings) -> Iterator[Reading]:
    total: Exact = 0
    for each in held.of(securities(held)):
        code = each.instrument.code
        listed = held.issues[code].listed if code in held.issues else None
        if (
            listed is None
            and (listed := _LISTED.get(KNOWN.get(each.instrument.asset_class, C.LOAN))) is None
        ):
            raise held.lacks(code, Text("Listed or regulated"))
        total += 0 if listed else each.value
    yield held.weighed("", total, 10, strict=True)


def ownership(held: Holdings) -> Iterator[Reading]:
    """Under 10% of a share, of an issuer's bonds or of its short paper, and 25% of a fund.

    Governments and a feeder's master are exempt.
    """
    owned: dict[tuple[str, int], Exact] = defaultdict(int)
    for each in held.of([*securities(held), *FUNDS]):
        code = each.instrument.code
        if (
            code != held.fund.master
            and (issue := held.issue(code)).issuer_type is not IssuerType.SOVEREIGN
        ):
            if not issue.in_issue:
                raise held.lacks(code, Text("Quantity in issue"))
            owned[_counted_with(issue, each.instrument)] += each.quantity
    in_issue: dict[tuple[str, int], Exact] = defaultdict(int)
    kinds = {each.instrument.code: each.instrument for each in held.positions}
    for code, issue in held.issues.items():
        instrument = kinds.get(code) or held.market.instrument(code, held.day)
        in_issue[_counted_with(issue, instrument)] += issue.in_issue
    for (subject, kind), quantity in owned.items():
        limit = Fraction(25 if kind == _UNITS else 10, 100)
        yield Reading(subject, Fraction(quantity) / in_issue[subject, kind], limit, strict=True)


def _counted_with(issue: Issue, instrument: Instrument) -> tuple[str, int]:
    if instrument.asset_class in DEBT:
        return issue.issuer, _PAPER if instrument.asset_class in _SHORT else _BONDS
    return issue.code, _UNITS if instrument.asset_class in FUNDS else _SHARES


def other_funds(held: Holdings) -> Iterator[Reading]:
    others = (each.value for each in held.of(FUNDS) if each.instrument.code != held.fund.master)
    yield held.weighed("", sum(others), 10, strict=True)


def _exposures(held: Holdings, classes: Iterable[str]) -> list[Exposure]:
    return [
        (held.issue(each.instrument.code), each.value)
        for each in held.of(classes)
        if each.value > 0
    ]


def _securities(held: Holdings) -> list[Exposure]:
    """With what listed derivatives add in one issuer (6(18)). Those on an index add nothing."""
    through = []
    for each in held.of([C.FUTURE, C.OPTION]):
        own = held.issue(each.instrument.code)
        bullish = (each.quantity > 0) != (own.option_type == "put")
        if bullish and own.issuer_type in (IssuerType.COMPANY, IssuerType.SOVEREIGN):
            through.append((own, underlying_worth(held, each)))
    return [*_exposures(held, securities(held)), *through]


def _of_type(held: Holdings, kind: IssuerType) -> list[Exposure]:
    """What is neither a government's nor a covered bond counts as a company's."""
    special = (IssuerType.SOVEREIGN, IssuerType.COVERED)
    return [
        (issue, value)
        for issue, value in _securities(held)
        if (issue.issuer_type if issue.issuer_type in special else IssuerType.COMPANY) is kind
    ]


def _over_five_percent(held: Holdings, kind: IssuerType) -> Exact:
    """The text counts a company at exactly 5%, but a covered bond's issuer only past it."""
    sums, strict = _summed(_of_type(held, kind), _group), kind is IssuerType.COMPANY
    return sum(amount for amount in sums.values() if held.weighed("", amount, 5, strict).is_breach)


def _summed(exposures: Iterable[Exposure], key: Callable[[Issue], str]) -> dict[str, Fraction]:
    sums: dict[str, Fraction] = defaultdict(Fraction)
    for issue, value in exposures:
        sums[key(issue)] += value
    return sums


def _issuer(issue: Issue) -> str:
    return issue.issuer


def _group(issue: Issue) -> str:
    return issue.issuer_group or issue.issuer
