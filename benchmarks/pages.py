"""Times the everyday pages on a generated book: `python -m benchmarks.pages [CONTRACTS]`.

Requests go through the whole app, sign-in and templates included, but not through a socket.
"""

import random
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, datetime
from itertools import count
from pathlib import Path

from benchmarks.big_book import write_book
from billing.services.accounts import users
from billing.services.base.office import SEOUL, open_office
from billing.services.base.roles import Role, User
from billing.services.contracts.overview import overview
from billing.services.imports.files import import_files
from billing.services.invoicing import bills
from billing.web.app import create_app
from billing.web.frame.site import Site
from tests.support.web import PASSWORD, Person

# Every contract is running, matures within 30 days, and is late with any fee in advance.
BILLED, TODAY = date(2024, 10, 31), date(2024, 12, 20)
REQUESTS = 60
LISTS = ("", "?q=ㄱㅅㄱㄱ+12", "?sort=-return&page=100", "?concern=overdue&sort=-value")


def on(office, day):
    return replace(office, clock=lambda: datetime(day.year, day.month, day.day, 12, tzinfo=SEOUL))


def billed_office(folder, contracts):
    write_book(folder, contracts)
    office = open_office(folder / "home")
    import_files(office, [(file.name, file.read_bytes()) for file in folder.glob("*.csv")])
    bills.issue(on(office, BILLED), BILLED)
    return on(office, TODAY)


def milliseconds(person, path):
    started = time.perf_counter()
    person.get(path).raise_for_status()
    return (time.perf_counter() - started) * 1000


def report(situation, person, pages, before=lambda: None, requests=REQUESTS):
    for name, path in pages.items():
        times = []
        for _ in range(requests):
            before()
            times.append(milliseconds(person, path()))
        median, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
        print(f"{situation:22} {name:9} median {median:4.0f} ms   95th percentile {slow:4.0f} ms")


def measure(office, contracts):
    dice, serial = random.Random(1), count(1)

    def any_id():
        return f"B{dice.randrange(contracts):06}"

    def save(table, text):
        import_files(office, [(f"{table}.csv", text.encode())])

    def save_a_flow():
        save("flows", f"contract_id,date,amount\n{any_id()},{TODAY},{next(serial)}")

    def save_a_contract():
        header = "contract_id,client_name,start_date,maturity_date,initial_amount,hurdle_rate"
        row = f"N{next(serial)},가상고객,{TODAY},2025-12-20,100000000,5%"
        save("contracts", f"{header},performance_rate\n{row},20%")

    pages = {
        "today": lambda: "/",
        "list": lambda: f"/contracts{dice.choice(LISTS)}",
        "contract": lambda: f"/contracts/{any_id()}",
    }
    users.add_user(office, User("bench", "가상 관리자", Role.ADMINISTRATOR), PASSWORD)
    with Person(create_app(Site(office))) as person:
        started = time.perf_counter()
        person.sign_in("bench")
        report("while catching up", person, pages, requests=REQUESTS // 3)
        while overview(office).stale:
            time.sleep(1)
        print(f"every summary was current after {time.perf_counter() - started:.0f} s")
        report("at rest", person, pages)
        report("after a flow", person, pages, save_a_flow)
        report("after a new contract", person, pages, save_a_contract)


def main(contracts):
    with tempfile.TemporaryDirectory() as scratch:
        office = billed_office(Path(scratch), contracts)
        measure(office, contracts)
        office.database.close()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
