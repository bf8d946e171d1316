"""Each limit, at its figure and just past it. Net assets are 1,000, so 10 is 1%."""

from dataclasses import replace
from datetime import timedelta

import pytest

from billing.funds.limits.positions import Holdings, Issue, IssuerType, Position, Right
from billing.funds.limits.report import LIMITS, check_limits
from billing.funds.terms import Exemption, Fund
from billing.valuation.market import Instrument, Market
from tests.funds.desk import MON, TUE, WED, F, event

OVER = F(1, 100)


def held(code, value, asset_class="listed_stock", issuer="", kind="company", **issue):
    """A quantity of `value`, at a price of 1."""
    position = Position(
        Instrument(code, "", asset_class, "EUR", multiplier=1, underlying="U"),
        value,
        1,
        value,
        value,
    )
    return position, Issue(
        code, issuer or code, IssuerType(kind), **{"listed": True, "in_issue": 10**6} | issue
    )


def holdings(*rows, cash=0, events=(), day=TUE, **terms):
    positions, issues = [row[0] for row in rows], {row[1].code: row[1] for row in rows if row[1]}
    fund, market = Fund("F", "", "EUR", **terms), Market({"U": {day: 1}})
    return Holdings(fund, day, F(1000), cash, positions, issues, events, market)


def verdicts(name, look, days=(TUE,)):
    return [each.verdict for each in check_limits(look, days) if each.limit.name == name]


def option(size, right, **more):
    return held("O", size, "option", kind="index", option_type=Right(right), strike=1, **more)


def lent(quantity, collateral, days_ago):
    return [
        event("lend", TUE - timedelta(days_ago), target="X", amount=quantity, collateral=collateral)
    ]


def issues_of(issuer, kind, *values):
    return [held(f"{issuer}{n}", value, "bond", issuer, kind) for n, value in enumerate(values)]


CASES = [
    ("borrowing", lambda x: holdings(cash=-100 - x)),
    (
        "pledges",
        lambda x: holdings(held("X", 500), events=[event("pledge", target="X", amount=100 + x)]),
    ),
    ("one_issuer", lambda x: holdings(held("X", 60), held("Y", 40 + x, "bond", "X"))),
    ("one_issuer", lambda x: holdings(held("X", 60), held("Y", 40 + x, "future", "X"))),
    ("one_issuer", lambda x: holdings(held("X", 200 + x), exemption=Exemption.INDEX)),
    ("one_issuer", lambda x: holdings(held("X", 350 + x), exemption=Exemption.INDEX_ONE_ISSUER)),
    (
        "one_issuer",
        lambda x: holdings(
            held("X", 350), held("Y", 200 + x), exemption=Exemption.INDEX_ONE_ISSUER
        ),
    ),
    ("deposits", lambda x: holdings(held("X", 200 + x, "deposit"))),
    (
        "one_body",
        lambda x: holdings(
            held("X", 90), held("D", 100, "deposit", "X"), held("S", 10 + x, "otc_derivative", "X")
        ),
    ),
    (
        "one_body",
        lambda x: holdings(
            held("X", 90, issuer_group="G"), held("D", 110 + x, "deposit", issuer_group="G")
        ),
    ),
    (
        "sovereigns",  # The six issues are the portfolio's, whoever issued them.
        lambda x: holdings(
            *issues_of("DE", "sovereign", 200, 200),
            *issues_of("FR", "sovereign", *[70] * (3 if x else 4)),
            exemption=Exemption.SOVEREIGN,
        ),
    ),
    (
        "one_group",
        lambda x: holdings(held("X", 100, issuer_group="G"), held("Y", 100 + x, issuer_group="G")),
    ),
    ("sovereigns", lambda x: holdings(*issues_of("S", "sovereign", 200, 150 + x))),
    (
        "sovereigns",
        lambda x: holdings(
            *issues_of("S", "sovereign", *[100] * (5 if x else 6)), exemption=Exemption.SOVEREIGN
        ),
    ),
    ("covered_bonds", lambda x: holdings(*issues_of("B", "covered", 250 + x))),
    (
        "large_covered_bonds",
        lambda x: holdings(*(held(c, 200 + x, "bond", kind="covered") for c in "ABCD")),
    ),
    (
        "all_with_one_body",
        lambda x: holdings(*issues_of("B", "covered", 250), held("D", 100 + x, "deposit", "B")),
    ),
    ("premiums", lambda x: holdings(option(150 + x, "call"))),
    ("uncovered_calls", lambda x: holdings(option(-300 - x, "call"), held("U", 50))),
    ("written_puts", lambda x: holdings(option(-400 - x, "put"), cash=400)),
    ("long_loans", lambda x: holdings(held("X", 100), events=lent(90, 99, 31 if x else 30))),
    ("collateral", lambda x: holdings(held("X", 100), events=lent(50, 50 - x, 1))),
    ("banned", lambda x: holdings(held("X", 1, "real_estate" if x else "listed_stock"))),
    ("banned", lambda x: holdings(held("X", 1, "future", kind="commodity" if x else "index"))),
    (
        "exposure",
        lambda x: holdings(held("X", -600, "future", kind="index"), option(400 + x, "put")),
    ),
    ("feeder", lambda x: holdings(held("M", 850 - x, "fund_unit"), cash=150, master="M")),
]
STRICT = [
    ("long_loans", lambda x: holdings(held("X", 100), events=lent(50 + x, 99, 31))),
    ("large_issuers", lambda x: holdings(*(held(code, 100) for code in "ABCD"), held("E", 50 + x))),
    (
        "sovereigns",
        lambda x: holdings(
            *issues_of("S", "sovereign", 300 + x, *[100] * 5), exemption=Exemption.SOVEREIGN
        ),
    ),
    ("unlisted", lambda x: holdings(held("X", 100 + x, listed=False), held("Y", 500))),
    ("ownership", lambda x: holdings(held("X", 10 + x, in_issue=100))),
    (
        "ownership",
        lambda x: holdings(
            held("X", 10 + x, "bond", in_issue=100),
            held("S", 99, "bond", kind="sovereign", in_issue=100),
        ),
    ),
    ("ownership", lambda x: holdings(held("X", 25 + x, "fund_unit", in_issue=100))),
    (
        "other_funds",
        lambda x: holdings(held("X", 50, "fund_unit"), held("Y", 50 + x, "listed_fund")),
    ),
    (
        "ownership",  # By issuer, with short paper apart from bonds.
        lambda x: holdings(
            held("B1", 90 + x, "bond", "X", in_issue=100),
            held("B2", 10, "bond", "X", in_issue=900),
            held("CP", 1, "cp", "X", in_issue=10**6),
        ),
    ),
]


@pytest.mark.parametrize(("name", "build"), CASES, ids=[name for name, _ in CASES])
def test_a_limit_passes_at_its_figure_and_is_breached_just_past_it(name, build):
    assert verdicts(name, lambda day, traded: build(0)) == ["passed"]
    assert verdicts(name, lambda day, traded: build(OVER)) == ["breached"]


@pytest.mark.parametrize(("name", "build"), STRICT, ids=[name for name, _ in STRICT])
def test_where_the_text_says_or_more_the_figure_itself_is_a_breach(name, build):
    assert verdicts(name, lambda day, traded: build(-OVER)) == ["passed"]
    assert verdicts(name, lambda day, traded: build(0)) == ["breached"]


def test_every_limit_has_a_case():
    assert {name for name, _ in CASES + STRICT} == {limit.name for limit in LIMITS}


@pytest.mark.parametrize(
    ("name", "row"),
    [
        *(
            (name, (held("X", 1)[0], None))
            for name in ("one_issuer", "large_issuers", "sovereigns")
        ),
        ("ownership", held("X", 1, in_issue=0)),
        ("unlisted", held("X", 1, "bond", listed=None)),
        ("written_puts", held("X", -1, "option")),
        ("banned", (held("X", 1, "future")[0], None)),
    ],
)
def test_missing_data_is_never_a_pass(name, row):
    assert verdicts(name, lambda day, traded: holdings(row)) == ["not_checked"]


@pytest.mark.parametrize(
    ("before_trading", "verdict"), [(90, "breached_by_trade"), (110, "breached_by_market")]
)
def test_a_breach_keeps_the_cause_of_the_day_that_it_began(before_trading, verdict):
    def look(day, traded):
        sizes = {MON: 90, TUE: 110 if traded else before_trading, WED: 120}
        return holdings(held("X", sizes[day]), day=day)

    assert verdicts("one_issuer", look, (MON, TUE, WED)) == [verdict]


def test_the_market_is_not_blamed_for_redemptions_or_a_loan_that_grew_old():
    def shrinking(day, traded):
        return replace(holdings(held("X", 90), day=day), net_assets=F(1000 if day == MON else 800))

    def lending(day, traded):
        return holdings(held("X", 100), events=lent(90, 99, 31), day=day)

    assert verdicts("one_issuer", shrinking, (MON, TUE)) == ["breached"]
    assert verdicts("long_loans", lending, (MON, TUE)) == ["breached"]


def test_a_feeder_that_bought_too_little_cannot_blame_the_market():
    def look(day, traded):
        bought = [held("M", 840, "fund_unit")] * (day == TUE and traded)
        return holdings(*bought, cash=160 if bought else 1000, day=day, master="M")

    assert verdicts("feeder", look, (MON, TUE)) == ["breached"]
