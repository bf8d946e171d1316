"""LibreOffice works each workbook out afresh, and gets the won that the arithmetic here gives."""

import json
from contextlib import closing, suppress
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given

from billing.core.errors import Blocked
from billing.fees.terms.model import FOR_EVER
from billing.language import Language
from billing.services.base.office import open_office
from billing.services.imports.files import import_paths
from billing.services.proof.requests import contract_proof
from billing.services.proof.workbook import proof_workbook
from tests.fees.strategies import contracts_with_every_term, each_day, seeded
from tests.support.contracts import contract, postpaid, prepaid, traded
from tests.support.libreoffice import Workbook, recalculated, typed_over

START, M = "2025-01-02", 1_000_000
FIFTH = "2025-03-16"  # 73 days on, which is a fifth of a year.
TIERS = {0: "1%", 60 * M: "0.5%"}
TOTALS = ("base_fee", "base_refund", "performance_fee", "termination_fee", "vat")


def year(**agreed):
    """(120m − 100m − 5m) × 20% = 3m."""
    return contract(START, 100 * M, **agreed).worth(120 * M)


def early(reason="early", **agreed):
    """(120m − 100m − 1m) × 20% = 3.8m."""
    return year(**agreed).terminated(FIFTH, reason)


def on_net_assets(**agreed):
    """December and January at 3.65%: worth 100m until 12-30, and 200m from 12-31."""
    agreed |= {"base_basis": "net_assets", "base_cycle": "month", "base_rate": "3.65%"}
    story = prepaid("2024-12-01", 100 * M, until="2025-02-01", **agreed)
    for day in each_day(date(2024, 11, 29), date(2025, 1, 31)):
        story = story.reported(day, 100 * M if day < date(2024, 12, 31) else 200 * M)
    return story


def on_the_index(**agreed):
    story = contract(
        START, 100 * M, hurdle_rate="0%", hurdle_index="K", index_basis="flows", **agreed
    )
    return (
        story.close(START, "K", 2000).close("2025-07-01", "K", 3000).close("2026-01-02", "K", 3200)
    )


def excluding(**agreed):
    agreed |= {"base_basis": "net_assets", "base_cycle": "month", "excluded_assets": "X"}
    story = traded("2025-06-30", 100 * M, until="2025-07-05", base_rate="3.65%", **agreed)
    for day in each_day(date(2025, 6, 30), date(2025, 7, 4)):
        story = story.close(day, "X", 90_000)
    return story.bought("2025-06-30", "X", 1000, 90_000)


FLAT_FEE = {
    "base_rate": "0%",
    "minimum_fee": 3_600_000,
    "base_cycle": "month",
    "proration": "cycle",
}
EXAMPLE = (
    contract(START, 100 * M, base_rate="1%")
    .increased("2025-04-01", 50 * M)
    .decreased("2025-07-01", 30 * M)
    .terminated("2025-10-06")
    .reported("2025-10-02", 140 * M)
)
STOCK = traded(START, 100 * M).bought(START, "X", 1000, 90_000).close("2026-01-02", "X", 110_000)
ODD_RATES = {"hurdle_rate": "3.333%", "performance_rate": "33.3%"}

# Each is a story and its base fee, refund, performance fee, termination fee and VAT.
TERMS = {
    "the worked example": (EXAMPLE, 1_378_082, -441_371, 3_063_287, 1_531_643, 0),
    "rescission": (early("rescission"), 0, 0, 3_800_000, 1_900_000, 0),
    "ended by the firm": (early("firm", termination_mode="instead"), 0, 0, 3_800_000, 0, 0),
    "unlawful": (early("unlawful"), 0, 0, 3_800_000, 0, 0),
    "cooling-off": (early("cooling_off", base_rate="1%"), 0, 0, 0, 0, 0),
    "instead": (early(termination_mode="instead"), 0, 0, 0, 1_900_000, 0),
    # Two whole months have passed: 3.8m × 10%.
    "schedule": (
        early(termination_schedule={0: "50%", 2: "10%", 3: "0%"}),
        *(0, 0, 3_800_000, 380_000, 0),
    ),
    # 366 days: 1,002,739.73, and (20m − 5,013,698.63) × 20% = 2,997,260.27.
    "both ends, to 1,000 won, with VAT": (
        year(day_count="both_ends", base_rate="1%", rounding_unit=1000, service="advisory"),
        *(1_002_000, 0, 2_997_000, 0, 399_900),
    ),
    # (30m − 5m) × 20%
    "ipo": (year(product="ipo").worth(120 * M, 30 * M), 0, 0, 5 * M, 0, 0),
    # 1.1m ÷ 1.1, which in floats is not whole.
    "retail limit": (
        year(product="ipo", service="advisory").worth(101_100_000, 30 * M),
        *(0, 0, M, 0, 100_000),
    ),
    "no limit for a professional": (
        year(product="ipo", client_type="professional").worth(90 * M, 30 * M),
        *(0, 0, 5 * M, 0, 0),
    ),
    # 100m × 4% leaves 200,000 for the termination fee.
    "cap": (early(performance_cap_rate="4%"), 0, 0, 3_800_000, 200_000, 0),
    # The index gains 10%: (20m − 5m − 10m) × 20%.
    "index": (
        year(hurdle_index="K")
        .close(START, "K", Fraction("2398.9"))
        .close("2026-01-02", "K", Fraction("2638.79")),
        *(0, 0, M, 0, 0),
    ),
    # It opens at 120m − 3m, and still owes that 3m: (137m − 117m − 5.85m) × 20%.
    "renewal": (year().renewed().worth(140 * M), 0, 0, 2_830_000, 0, 0),
    # (120m − 90m − 10m − 4.5m) × 20%
    "loss carry-forward": (
        year(loss_carry_forward=FOR_EVER).worth(90 * M).renewed().worth(120 * M),
        *(0, 0, 3_100_000, 0, 0),
    ),
    # A quarter of 3.8m, and then (105m − 75m − 3.75m) × 20%.
    "settling on a decrease": (
        year(settle_on_decrease=True)
        .decreased(FIFTH, 30 * M)
        .reported(FIFTH, 90 * M)
        .worth(105 * M),
        *(0, 0, 950_000 + 5_250_000, 0, 0),
    ),
    # 600,000 + 40m × 0.5%
    "marginal tiers": (prepaid(START, 100 * M, base_tiers=TIERS), 800_000, 0, 0, 0, 0),
    "whole tiers": (
        postpaid(START, 60 * M, base_tiers=TIERS, tier_mode="whole"),
        *(300_000, 0, 0, 0, 0),
    ),
    # When B joins, the yearly fee falls from 800,000 to 1.3m ÷ 2: 150,000 × 4/5 comes back.
    "household": (
        prepaid(START, 100 * M, base_tiers=TIERS, household="H").beside(
            prepaid(FIFTH, 100 * M, named="B", household="H")
        ),
        *(800_000, -120_000, 0, 0, 0),
    ),
    # 1m × 1/5 + 700,000 × 4/5
    "minimum fee": (
        postpaid(START, 100 * M, minimum_fee=700_000).decreased(FIFTH, 50 * M),
        *(760_000, 0, 0, 0, 0),
    ),
    # 500,000 × 4/5
    "amendment": (prepaid(START, 100 * M).amended(FIFTH, "0.5%"), M, -400_000, 0, 0, 0),
    # (100m × 73 + 150m × 73 + 30m × 219) × 1% ÷ 365
    "arrears, the oldest money first": (
        postpaid(START, 100 * M)
        .increased(FIFTH, 50 * M)
        .decreased("2025-05-28", 120 * M)
        .worth(30 * M),
        *(680_000, 0, 0, 0, 0),
    ),
    # 89, 91, 92, 92 and 1 days at 2,739.73 a day, each rounded down.
    "quarters": (
        postpaid(START, 100 * M, base_cycle="quarter"),
        *(243_835 + 249_315 + 2 * 252_054 + 2_739, 0, 0, 0, 0),
    ),
    # 10,000 a day for 31 days, and 20,000 for 31.
    "net assets in advance": (on_net_assets(), 930_000, 0, 0, 0, 0),
    # 10,000 a day for 30 days, and 20,000 for 32.
    "net assets in arrears": (on_net_assets(base_timing="arrears"), 940_000, 0, 0, 0, 0),
    # VAT is 300,000 on the fee, less 50,000 on the waiver.
    "waiver": (
        year(service="advisory").waived(FIFTH, "performance_fee", 500_000),
        *(0, 0, 3 * M, 0, 250_000),
    ),
    # 10m in cash, 110m in stock and 1m × 84.6%: (20,846,000 − 5m) × 20%.
    "holdings": (STOCK.action("2025-12-29", "dividend", "X", 1000), 0, 0, 3_169_200, 0, 0),
    # 1,000 X become 333 Y, and 2.5 more are bought: 10m − 750,000 + 335.5 × 330,000 = 119,965,000.
    "a merger and a fraction of a share": (
        STOCK.action("2025-06-02", "merger", "X", ratio=Fraction(1, 3), new_code="Y")
        .bought("2025-07-01", "Y", Fraction(5, 2), 300_000)
        .close("2026-01-02", "Y", 330_000),
        *(0, 0, 2_993_000, 0, 0),
    ),
    "death": (early("death"), 0, 0, 3_800_000, 0, 0),
    # 17 days of 31 at 300,000 a month, and then February.
    "a flat fee by the month": (
        postpaid("2025-01-15", 10 * M, until="2025-03-01", **FLAT_FEE),
        *(164_516 + 300_000, 0, 0, 0, 0),
    ),
    # 500,000 × 180 ÷ 181, then 500,000; half of it leaves with 92 days of 184 to go.
    "equal half years": (
        prepaid(
            START, 100 * M, until="2026-01-01", base_cycle="half_year", proration="cycle"
        ).decreased("2025-10-01", 50 * M),
        *(497_237 + 500_000, -125_000, 0, 0, 0),
    ),
    "a termination fee on the refund": (
        prepaid(
            START, 100 * M, base_rate="2%", termination_basis="refund", termination_rate="30%"
        ).terminated("2025-07-02"),
        *(2 * M, -1_008_220, 0, 302_466, 0),
    ),
    # (20m − 5m) × 20% at exactly the minimum, and nothing at a hair above it.
    "a minimum return that is reached": (year(minimum_return="20%"), 0, 0, 3 * M, 0, 0),
    "a minimum return that is missed": (year(minimum_return="20.01%"), 0, 0, 0, 0, 0),
    # 100m makes 60% and 50m makes 6.67%: (70m − 63,333,333.33) × 20%.
    "the index on each sum": (
        on_the_index().increased("2025-07-01", 50 * M).worth(220 * M),
        *(0, 0, 1_333_333, 0, 0),
    ),
    # Half of 160m leaves: (60m − 50m) ÷ 2 × 20%. Then (90m − 50m − 50m × 60%) × 20%.
    "the index on a settled sum": (
        on_the_index(settle_on_decrease=True)
        .decreased("2025-07-01", 80 * M)
        .reported("2025-07-01", 80 * M)
        .worth(90 * M),
        *(0, 0, 3 * M, 0, 0),
    ),
    # Only the 10m in cash bears 3.65%, for 5 days; in advance, 100m does for 1 day and 10m for 4.
    "excluded assets in arrears": (excluding(base_timing="arrears"), 5000, 0, 0, 0, 0),
    "excluded assets in advance": (excluding(), 10_000 + 4000, 0, 0, 0, 0),
    # 20m was lost with the decrease, so 101m is a gain of 1m on the whole term.
    "the whole term's gain": (
        contract(START, 100 * M, hurdle_rate="0%", settle_on_decrease=True)
        .decreased("2025-07-01", 40 * M)
        .reported("2025-07-01", 10 * M)
        .increased("2025-07-02", 40 * M)
        .worth(101 * M),
        *(0, 0, M, 0, 0),
    ),
    # (20m − 1m − 5m) × 20%
    "a refund beyond the debits": (
        year().trade(FIFTH, "fee_refund", amount=M),
        0,
        0,
        2_800_000,
        0,
        0,
    ),
    "no counted day": (year(base_rate="1%").terminated(START), 0, 0, 4 * M, 2 * M, 0),
    # 9,000,000,000,000 × 0.9%, and (999bn − 450bn) × 20%.
    "13 digits, exactly whole": (
        contract(START, 9 * 10**12, base_rate="0.9%").worth(9_999 * 10**9),
        *(81 * 10**9, 0, 109_800 * M, 0, 0),
    ),
    # 8,999,987,930,011 × 1.234% × 277 ÷ 365 = 84,283,777,376.999999945
    "13 digits, a base fee a hair below": (
        prepaid(START, 8_999_987_930_011, until="2025-10-06", base_rate="1.234%"),
        *(84_283_777_376, 0, 0, 0, 0),
    ),
    # (9tn − C − C × 3.333% × 277 ÷ 365) × 33.3% = 1,631,307,945,943.9999976
    "13 digits, a performance fee a hair below": (
        contract(START, 4_000_000_237_607, until="2025-10-06", **ODD_RATES).worth(9 * 10**12),
        *(0, 0, 1_631_307_945_943, 0, 0),
    ),
}

# Each is a story, what is typed over, and the totals that follow.
CHANGES = {
    # 15,316,438.36 × 10%, and half of that.
    "a rate": (EXAMPLE, {"performance_rate": 0.1}, 1_378_082, -441_371, 1_531_643, 765_821, 0),
    # 25,316,438.36 × 20%
    "the valuation": (
        *(EXAMPLE, {"reported_value": 150 * M}),
        *(1_378_082, -441_371, 5_063_287, 2_531_643, 0),
    ),
    # With no decrease, 150m × 1% × 88 ÷ 365 comes back and 140m is a loss.
    "a flow": (EXAMPLE, {"flow_2": 0}, 1_378_082, -361_644, 0, 0, 0),
    # (10m + 120m − 100m − 5m) × 20%
    "a close": (STOCK, {("Valuation", 110_000): 120_000}, 0, 0, 5 * M, 0, 0),
    "the reason": (early(), {"reason": "Ended by the firm"}, 0, 0, 3_800_000, 0, 0),
    "a base rate that was zero": (year(), {"base_rate": 0.009}, 900_000, 0, 3 * M, 0, 0),
}


def workbook_of(story):
    return proof_workbook(story.book, story.case, date(2030, 1, 1), Language.ENGLISH)


def totals(book):
    return tuple(book[f"total_{kind}"] for kind in TOTALS)


@pytest.fixture(scope="module")
def written():
    books = {name: workbook_of(story) for name, (story, *_) in TERMS.items()}
    for name, (story, changes, *_) in CHANGES.items():
        books[name] = typed_over(workbook_of(story), changes)
    return books


@pytest.fixture(scope="module")
def afresh(written, tmp_path_factory):
    return recalculated(written, tmp_path_factory.mktemp("terms"))


def test_every_kind_of_term_recomputes_to_the_won(afresh):
    found = {name: (*totals(afresh[name]), afresh[name]["all_checks"]) for name in TERMS}
    assert found == {name: (*fees, "Matches") for name, (_, *fees) in TERMS.items()}
    assert afresh["waiver"]["total_fees"] == 3 * M - 500_000 + 250_000


def test_a_changed_input_moves_the_fees_and_shows_as_a_difference(afresh):
    found = {name: (*totals(afresh[name]), afresh[name]["all_checks"]) for name in CHANGES}
    assert found == {name: (*fees, "Differs") for name, (_, _, *fees) in CHANGES.items()}


def test_every_cached_value_is_what_libreoffice_works_out(written, afresh):
    cached, fresh = Workbook(written["the worked example"]), afresh["the worked example"]
    for title in cached.titles:
        before, after = (
            [cell for row in book.rows(title) for cell in row if cell not in (None, "")]
            for book in (cached, fresh)
        )
        numbers = [pytest.approx(x) if isinstance(x, float) else x for x in before]
        assert after == numbers, title


@seeded(25)
@given(contracts_with_every_term())
def test_the_formulas_agree_with_the_engine_on_any_mix_of_terms(story):
    with suppress(Blocked):
        assert Workbook(workbook_of(story))["all_checks"] == "Matches"


def test_all_60_reference_contracts_recompute_to_the_won(shared, home, tmp_path):
    expected = json.loads(next(shared.glob("**/book-expected.json")).read_text(encoding="utf-8"))
    office = open_office(home)
    with closing(office.database):
        import_paths(office, [shared / "book"])
        ids = [item["contract_id"] for item in expected]
        books = {each: contract_proof(office, each, Language.KOREAN) for each in ids}
    books = recalculated(books, tmp_path)

    assert len(books) == 60
    for item in expected:
        book = books[item["contract_id"]]
        names = ("valuation", "total_profit", "performance_fee", "termination_fee")
        assert {name: book[name] for name in names} == {name: item[name] for name in names}
        assert dict(zip(TOTALS, totals(book), strict=True)) == item["billed"]
        assert book["all_checks"] == "일치"
