"""Times a year of daily prices for 10 classes and 100,000 orders: `python -m benchmarks.fund`."""

import json
import random
import tempfile
from datetime import date
from pathlib import Path

from benchmarks.timing import ilim
from billing.core.calendar import Calendar, Venue
from billing.core.period import Period

CLASSES, ORDERS, HOLDERS = 10, 100_000, 20_000


def write_fund(folder: Path) -> None:
    """The assets are one stock and cash, so that they follow the orders by themselves."""
    dice, year = random.Random(1), Period(date(2024, 1, 2), date(2025, 1, 1))
    days = list(filter(Calendar(Venue.LUXEMBOURG).is_open, year.each_day()))
    classes = [
        "fund_id,class_id,currency,launch_date,launch_price,management_rate,deferred_charges"
    ]
    classes += (f"F,K{n},EUR,{days[0]},100,1.{n}%,0: 2%; 6: 1%" for n in range(CLASSES))
    orders = ["fund_id,class_id,holder_id,date,kind,amount,shares"]
    for n in range(ORDERS):
        holder, day = n % HOLDERS, days[max(0, n - HOLDERS) * len(days) // (ORDERS - HOLDERS + 1)]
        selling = day > days[0] and dice.random() < 0.4
        deal = (
            f"redeem,,{dice.randint(1, 9)}"
            if selling
            else f"subscribe,{dice.randint(5000, 90_000)},"
        )
        orders.append(f"F,K{holder % CLASSES},H{holder},{day},{deal}")
    tables = {
        "classes": classes,
        "orders": orders,
        "instruments": ["code,name,currency", "X,Made-up,EUR"],
        "trades": ["contract_id,date,kind,code,quantity,price", f"F,{days[0]},buy,X,8000000,100"],
        "prices": [
            "date,code,close",
            *(f"{d},X,{100 + n // 10}.{dice.randint(10, 99)}" for n, d in enumerate(days)),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_fund(Path(scratch))
        home = Path(scratch) / "home"
        print("import", ilim(home, "import", scratch))
        nav = ilim(home, "fund", "nav", "F", "--through", "2024-12-31", "--json")
        print("nav   ", nav, f"{len(json.loads(nav.output)):,} prices")
