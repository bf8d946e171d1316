"""What a release is asked when it is recorded. The tests read its questions from its own folder."""

import json

from tests.releases.story import (
    BILLED_THROUGH,
    ENTERED_ONCE,
    IMPORTS,
    NEW_CONTRACT,
    PRINTED_INVOICES,
    TODAY,
    signed_contract,
)

_EXPORTS = ("debits", "journal", "vat", "revenue", "receivables", "treatment")
_FUND_TABLES = ("nav", "deals", "holders", "fees", "limits")
_APRIL = "from=2026-04-01&through=2026-04-15"


def _lines(text):
    return [line.strip() for line in text.strip().splitlines()]


def _post(path, **body):
    return f"POST /api/v1/{path} {json.dumps(body, ensure_ascii=False)}"


def _fees(**changes):
    arguments = {
        **{"start_date": "2025-01-02", "maturity_date": "2026-01-02"},
        **{"initial_amount": 100_000_000, "valuation": 140_000_000},
        **{"hurdle_rate": "5%", "performance_rate": "20%", "base_rate": "1%"},
    }
    return f"calculate_fees {json.dumps(arguments | changes)}"


COMMANDS = [
    *_lines(f"""
        ilim value --on 2026-03-31 --json
        ilim value D01 --on 2026-03-31
        ilim value NOBODY --on 2026-03-31 --json
        ilim value --json
        ilim settle --json
        ilim settle D20 D21 --on 2026-03-31 --json
        ilim returns D01 D06 D12 D29 --on 2026-03-31 --json
        ilim estimates --json
        ilim wind-up D31 --on 2026-04-01 --json
        ilim proof D01 --out out/proof.xlsx
        ilim bill --through {TODAY} --json
        ilim review D03 D27 --through {TODAY} --json
        ilim invoices --json
        ilim receivables --on {TODAY} --json
        ilim facts D26 --json
        ilim history --limit 500 --json
        ilim pending --json
        ilim reconcile N01 --json
        ilim audit files/past-bills.csv --through {TODAY} --json
        ilim send 2026-03 --dry-run --json
        ilim send 2026-04 --dry-run --json
        ilim import files/next/valuations.csv --dry-run --json
        ilim import files/next/bad.csv --json
        ilim columns --lang en
        ilim no-such-command
        ilim workbook out/empty.xlsx --empty
        ilim export vat --out out/vat.csv
        ilim fund check F01 buy Z00006 100 60000 --through 2026-01-20 --json
    """),
    *(f"ilim export {name} --from 2026-04-01 --through {TODAY} --json" for name in _EXPORTS),
    *(f"ilim fund {name} F01 --through 2026-03-05 --json" for name in _FUND_TABLES),
]

ROUTES = [
    "GET /health",
    "GET /ready",
    *(
        f"GET /api/v1/{path}"
        for path in _lines(f"""
            contracts
            contracts?q=D2&page=2&size=3
            contracts/D14
            contracts/NOBODY
            contracts/D21/valuation?on=2026-03-31
            contracts/D04/valuation?on=2026-03-31
            contracts/D21/valuation
            contracts/D01/settlement
            contracts/D17/settlement?on=2026-04-10
            contracts/D01/facts
            bills?through={TODAY}&contract_id=D03&contract_id=D04
            drafts
            invoices?contract_id=D02&date={BILLED_THROUGH}
            invoices/1
            invoices/INV-000040
            receivables
            reports/vat?{_APRIL}
            reports/debits?{_APRIL}&table=1
            calculator?amount=100000000&months=12&growth=10%25
            funds
            funds/F01/holders?through=2026-01-20
            funds/F01/check?through=2026-01-20&kind=buy&code=Z00006&quantity=100&price=60000
            history?size=5
        """)
    ),
    'GET /api/v1/contracts {"@token": "ilim_revoked"}',
    "POST /api/v1/invoices",
    _post("facts/flows/preview", fields={"contract_id": "D20", "date": TODAY, "amount": -1000000}),
    _post("facts/flows/preview", replaces=1),
    _post("facts/flows/preview", fields={"contract_id": "D20", "date": "never", "amount": 1}),
    _post("imports?dry_run=true", **{"@files": {"files": "files/next/valuations.csv"}}),
]

PYTHON = [
    _fees(),
    _fees(flows={"2025-04-01": 50_000_000, "2025-07-01": -30_000_000}, terminated_on="2025-10-06"),
    _fees(flows=[["2025-04-01", "50,000,000"]], terminated_on="2025-10-06", reason="firm"),
    _fees(product="ipo", realised_profit=20_000_000, client_type="professional"),
    _fees(service="advisory", base_timing="arrears", base_cycle="quarter", rounding_unit=1000),
    _fees(day_count="both_ends", performance_cap_rate="2%", minimum_fee=1_500_000),
    _fees(base_rate="0%", base_tiers="0: 1%; 50,000,000: 0.8%", tier_mode="whole"),
    _fees(terminated_on="2025-10-06", termination_schedule="0: 50%; 6: 30%"),
    _fees(terminated_on="2025-10-06", termination_mode="instead", termination_rate="30%"),
    _fees(initial_amount=-1),
    _fees(hurdle_index="KOSPI"),
]

# None of these may store anything.
REPEATS = [*IMPORTS, f"ilim bill --through {BILLED_THROUGH} --issue --json", ENTERED_ONCE]

_CORRECTED = {"fields": {"amount": 45_000_000}, "reason": "금액 착오"}
_PROFESSIONAL = NEW_CONTRACT | {"contract_id": "N03", "client_type": "professional"}
WORK = [
    _post("drafts/issue", **{"@key": "first"}),
    *_lines(f"""
        ilim import files/next/own-columns.csv files/next/valuations.csv --json
        ilim import files/next/own-ledger.csv --contract N01 --json
        ilim import files/next/closes.csv --date {TODAY} --json
        ilim resolve 2 --as interest
        ilim withdraw waivers:1 --reason 착오
        ilim policy set files/next/policy.toml --json
        ilim policy images --logo files/dot.png
    """),
    signed_contract(NEW_CONTRACT | {"contract_id": "N02"}),
    _post("contracts", fields=_PROFESSIONAL),
    _post("contracts", fields=_PROFESSIONAL, **{"@key": "again"}),
    _post("explanations", fields=NEW_CONTRACT | {"contract_id": "N04"}),
    _post("facts/flows", fields={"contract_id": "D20", "date": TODAY, "amount": 1_000_000}),
    ENTERED_ONCE.replace("20000000", "1"),
    _post("facts/flows/7/correct", **_CORRECTED),
    _post("facts/payments/1/withdraw", reason="착오"),
    _post("drafts", through=TODAY, contract_ids=["D20"]),
    "GET /api/v1/drafts",
    _post("drafts/approve", ids=[29, 31]),
    _post("drafts/issue", **{"@key": "second"}),
    *_lines(f"""
        ilim bill --through {TODAY} --issue --json
        ilim queue bills 2026-03 --issue --batch-size 50
        ilim invoices D05 --date {BILLED_THROUGH} --pdf out --json
        ilim statements D25 --month 2026-04 --confirmations --out out --json
        ilim send 2026-04 --posted --json
        ilim fund publish F01 --through 2026-04-10
        ilim fund note F01 가상수익자2 --on 2026-03-26 --out out/note.pdf
        ilim fund statement F01 가상수익자2 --through 2026-03-31 --out out/statement.pdf
        ilim import files/next/fund --json
        ilim fund errors F01 --json
        ilim fund owed F01 --json
        ilim fund distributions F01 --json
        ilim recover admin
        ilim verify --json
    """),
]

# Slow, and the same on either database.
PAPERS = _lines("""
    ilim policy export --out out --on 2026-01-02 --json
    ilim records N01 --out out/records.zip
    ilim workbook out/book.xlsx
    ilim backup out/backup.zip --without-key
""")


def documents(letters):
    """All that must reprint byte for byte, given the number of letters."""
    return [
        *(f"GET /letters/{n}.{form}" for n in range(1, letters + 1) for form in ("pdf", "html")),
        "GET /contracts/N01/explanation/signed/1",
        PRINTED_INVOICES,
        "GET /api/v1/invoices/37/pdf",
        "GET /funds/F01/invoices/1.pdf",
        *(f"policy_text {day} {words}" for day in ("2020-01-01", TODAY) for words in ("ko", "en")),
    ]
