"""Times each export on the month end's book, with every client an advised business.

python -m benchmarks.exports [CONTRACTS]
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.big_book import THROUGH, write_book
from benchmarks.timing import ilim

POLICY = """effective = 2024-01-01
[firm]
name = "예시투자자문"
representative = "가상 대표"
registration_number = "000-00-00000"
[terms]
service = "advisory"
hurdle_rate = "5%"
performance_rate = "20%"
"""
EXPORTS = ("tax-invoices", "journal", "business-report", "payouts", "refunds", "vat")


def write_clients(folder: Path, bills) -> list[Path]:
    """Each has tax details and an introducer, and has paid its bill."""
    tables = {
        "contract_id,business_number,representative": "{contract_id},000-00-00000,가상 대표",
        "contract_id,payee,payee_role,base_payout_rate,performance_payout_rate": (
            "{contract_id},가상 권유인,introducer,30%,10%"
        ),
        "contract_id,date,kind,amount": "{contract_id},2024-12-31,payment,{total}",
    }
    paths = [folder / f"clients{place}.csv" for place in range(len(tables))]
    for path, (header, row) in zip(paths, tables.items(), strict=True):
        rows = (row.format(**bill) for bill in bills if bill["total"] > 0)
        path.write_text("\n".join((header, *rows)), encoding="utf-8")
    return paths


def main(contracts: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, home = Path(name), Path(name) / "home"
        write_book(folder, contracts)
        (folder / "policy.toml").write_text(POLICY, encoding="utf-8")
        ilim(home, "policy", "set", folder / "policy.toml")
        ilim(home, "import", *sorted(folder.glob("*.csv")))
        bills = json.loads(ilim(home, "bill", "--through", THROUGH, "--issue", "--json").output)
        ilim(home, "import", *write_clients(folder, bills))
        ilim(home, "close", "--through", "2024-12-31")
        for export in EXPORTS:
            # Both ends of the business report's period then have every account to value.
            days = ("--from", "2024-07-01", "--through", "2024-09-30") * (export == EXPORTS[2])
            out = folder / "out" / f"{export}.xlsx"
            print(f"{export:16}{ilim(home, 'export', export, *days, '--out', out)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
