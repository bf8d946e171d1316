"""A tiny account under a rulebook, typed as the book's own tables. No database is involved."""

from collections import defaultdict
from datetime import date
from fractions import Fraction

import pytest

from billing.core.errors import Blocked
from billing.readers.tables import Reading, read_file
from billing.valuation.account import Account, Source
from billing.valuation.evidence import Evidence
from billing.valuation.market import Market
from billing.valuation.value import value_on

DAY = "2025-06-18"  # A Wednesday, in a week with no holiday.
DEPOSIT = 1_000_000_000
HEADERS = {
    "trades": "contract_id,date,kind,code,quantity,price,received_at",
    "prices": "date,code,close",
    "quotes": "date,code,source,price",
    "fx": "date,currency,rate",
    "yields": "date,series,annual_rate",
    "agencies": "agency,approved_from,approved_through",
    "impairments": "code,date,event",
    "resolutions": "code,first_day,last_day,fair_price,resolved_on,minutes,grounds,account",
    "rulebooks": "rulebook,based_on,asset_class,rules",
    "actions": "code,kind,ex_date,amount,ratio,pay_date,meeting_date",
    "claims": "contract_id,date,claim,amount,due_date",
}


def records(header, *rows):
    reading = Reading()
    read_file(reading, "table.csv", "\n".join([header, *rows]).encode())
    assert reading.problems == []
    return reading.tables[0].records


class Desk:
    """The asset is X. Each table's rows are separated by semicolons, and a trade lacks its id."""

    def __init__(self, rulebook, asset_class="listed_stock", *, terms=None, **tables):
        given = {"code": "X", "name": "자산", "asset_class": asset_class, **(terms or {})}
        instruments = records(",".join(given), ",".join(map(str, given.values())))
        if statuses := tables.pop("statuses", ""):
            rows = (f"X,자산,{row.strip()}" for row in statuses.split(";"))
            instruments = records("code,name,status,status_date", *rows)
        tables.setdefault("trades", "2025-01-02,buy,X,100,1000")
        self.rows = read = defaultdict(list)
        for name, text in tables.items():
            own = "A," if name in ("trades", "claims") else ""
            read[name] = records(HEADERS[name], *(own + row.strip() for row in text.split(";")))
        closes = defaultdict(dict)
        for day, code, close in read["prices"]:
            closes[code][day] = close
        names = ("quotes", "fx", "yields", "agencies", "impairments", "resolutions")
        evidence = Evidence(**{name: read[name] for name in names}, own_rules=read["rulebooks"])
        self.market = Market(closes, read["actions"], instruments, evidence=evidence)
        self.account = Account(
            Source.HOLDINGS,
            Fraction(0),
            DEPOSIT,
            trades=read["trades"],
            rulebook=rulebook,
            holder="A",
        )

    def valuation(self, day=DAY):
        return value_on(self.account, self.market, date.fromisoformat(day))

    def value(self, day=DAY):
        """Of all but the won cash."""
        return sum(asset.value for asset in self.valuation(day).assets)

    def rule(self, day=DAY):
        return str(self.valuation(day).assets[0].basis.rule).partition("Art. ")[2]

    def warnings(self, day=DAY):
        return " ".join(map(str, self.valuation(day).warnings))

    def blocked(self, day=DAY):
        with pytest.raises(Blocked) as blocked:
            self.valuation(day)
        return str(blocked.value)


def quoted(*prices, day=DAY):
    return ";".join(
        f"{day},X,{source},{price}" for source, price in zip("갑을병", prices, strict=False)
    )


def resolved(price, first=DAY, last=DAY, on=DAY, account=""):
    return f"X,{first},{last},{price},{on},VC-{price},근거,{account}"
