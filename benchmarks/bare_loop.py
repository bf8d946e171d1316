"""The least that any program must do: parse the trades, insert them into SQLite, read them back.

It checks nothing. It prints each contract's shares held, for comparing.
"""

import csv
import json
import sqlite3
import sys
from collections import Counter
from datetime import date
from pathlib import Path


def main(folder: Path) -> None:
    database = sqlite3.connect(folder / "bare.db")
    database.execute(
        "CREATE TABLE trades (contract_id, date, kind, code, quantity, price, commission, tax)"
    )
    database.execute("CREATE INDEX by_contract ON trades (contract_id)")
    with (folder / "trades.csv").open(encoding="utf-8", newline="") as file, database:
        lines = csv.reader(file)
        next(lines)
        rows = (
            (own, str(date.fromisoformat(day)), kind, code, *map(int, figures))
            for own, day, kind, code, *figures in lines
        )
        database.executemany("INSERT INTO trades VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    held = Counter()
    for own, day, kind, _, quantity, *_ in database.execute(
        "SELECT * FROM trades ORDER BY contract_id"
    ):
        date.fromisoformat(day)
        held[own] += quantity if kind == "buy" else -quantity
    print(json.dumps(held))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
