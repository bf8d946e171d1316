"""Fits a sheet of contracts to the stored ones.

A register is copied from month to month, and holds only some of what ilim knows of a contract. So
what it does not say stays as it is, and it changes no date or amount without being questioned.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Any

from billing.core.client import ClientDetails
from billing.core.errors import Contradiction, Problem
from billing.core.money import Rate, Won
from billing.core.period import DAY, add_months, whole_months
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.policy import OF_THE_ACCOUNT, TERM_NAMES, Policy
from billing.readers.layouts.book import CONTRACTS, FLOWS, TRADES, VALUATIONS, ContractRow
from billing.readers.layouts.clients import CLIENTS
from billing.readers.owners import account_digits, same_client
from billing.readers.parsing.values import folded
from billing.readers.reading import Reading, Rows
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import details_of
from billing.services.base.descriptions import listed
from billing.services.facts.sheets.known import KnownContracts
from billing.services.facts.sheets.numbering import GENERATED, Line, Numbering
from billing.store import facts, kinds, sources
from billing.store.vault import Vault
from billing.valuation.account import Source

_KEPT_IF_BLANK = ("initial_amount", "renews", "household", "manager", "custodian", "terms_reason")
_MOST_NAMED = 20


def ends_before_its_anniversary(row: ContractRow | Contract) -> bool:
    """As 2025-03-04 to 2026-03-03 does, which is a whole year only if both ends count."""
    start, stop = row.start_date, row.maturity_date + DAY
    return add_months(start, whole_months(start, stop)) == stop


class Registers:
    """All of one import's sheets of contracts. `fit` leaves every row of them with an id."""

    def __init__(self, reader: BookReader, vault: Vault, reading: Reading, today: date) -> None:
        self._reader, self._reading, self._today = reader, reading, today
        self._stored = reader.contracts
        sheets = [rows for rows in reading.tables if rows.layout is CONTRACTS and rows.fingerprint]
        self._sheets = sheets
        self._new_sheets = [
            rows
            for rows in sheets
            if not sources.imported_before(reader.connection, rows.fingerprint)
        ]
        self._known = KnownContracts(self._stored.values(), vault)

    def fit(self) -> None:
        self._number()
        for rows in self._sheets:
            if any(rows is each for each in self._new_sheets):
                self._fit_sheet(rows)
            elif rows.billed_through:
                self._notice(rows, _NOTHING_NEW)
        for rows in self._reading.tables:
            if rows.layout is CLIENTS and rows.of_register:
                self._keep_details(rows)
        self._reading.notices += self._missing()

    def _number(self) -> None:
        unnumbered = [rows for rows in self._sheets if rows.unnumbered]
        if not unnumbered:
            return
        lines = [
            Line(rows, number, row)
            for rows in unnumbered
            for number, row in zip(rows.numbers, rows.records, strict=True)
        ]
        given = (row for rows in self._sheets if not rows.unnumbered for _, row in rows.numbered())
        numbering = Numbering(
            self._reader, self._known, self._end_dates, {r.contract_id for r in given}
        )
        found = {
            (ln.rows.source, ln.number): row
            for ln, row in zip(lines, numbering.numbered(lines), strict=True)
        }
        new_sources = {rows.source for rows in self._new_sheets}
        self._reading.problems += (p for p in numbering.problems if p.source in new_sources)
        for rows in self._reading.tables:
            if rows.of_register and rows.unnumbered:
                rows.change_each(partial(_with_id, found, rows.source))

    def _fit_sheet(self, rows: Rows) -> None:
        new, is_numbered = [], not rows.unnumbered
        for place, (number, row) in enumerate(zip(rows.numbers, rows.records, strict=True)):
            if place in rows.voids:
                continue
            line = Line(rows, number, row)
            if not (old := self._stored.get(row.contract_id)):
                new.append(place)
                self._reading.problems += (
                    self._numbered_twice(line) if is_numbered and self._stored else ()
                )
                continue
            self._reading.problems += self._another_clients(line, old)
            if not rows.of_register:
                said = self._reading.problems if old.billed_through else self._reading.notices
                said += _written_over(line, old)
            if rows.of_register or old.billed_through:
                rows.records[place] = self._kept(self._without_an_idle_plan(rows, row), old)
            if rows.of_register:
                rows.records[place] = self._unmoved(line._replace(row=rows.records[place]), old)
        self._complete_new(rows, new)

    def _numbered_twice(self, line: Line) -> Iterator[Problem]:
        """A clerk may add numbers to a register whose contracts were given ours."""
        row = line.row
        for other in self._known.named(row.client_name):
            accounts = {
                account_digits(n) for n in (row.account_number, self._known.account_of(other))
            }
            is_alike = other.start_date == row.start_date and len(accounts - {""}) < 2
            if (
                is_alike
                and GENERATED.fullmatch(other.contract_id)
                and other.contract_id not in self._listed
            ):
                reason = Contradiction(
                    "This client's contract from {day} is stored as {contract}, and would be "
                    "billed twice. Use that number.",
                    day=other.start_date,
                    contract=other.contract_id,
                )
                yield line.problem(reason, "contract_id")

    def _another_clients(self, line: Line, old: Contract) -> Iterator[Problem]:
        """A new name alone is a correction."""
        row = line.row
        if same_client(row.client_name, old.client_name):
            return
        accounts = {account_digits(row.account_number), account_digits(self._known.account_of(old))}
        if row.start_date != old.start_date or len(accounts - {""}) > 1:
            reason = Contradiction(
                "Contract {contract} is that of {client}, from {day}. This row "
                "is another client's: give it a number of its own.",
                contract=old.contract_id,
                client=old.client_name,
                day=old.start_date,
            )
            yield line.problem(reason, "contract_id")

    def _kept(self, row: ContractRow, old: Contract) -> ContractRow:
        """With whatever the row leaves blank as it is stored."""
        details = {
            name: getattr(old, name) for name in _KEPT_IF_BLANK if getattr(row, name) in ("", None)
        }
        stored_account = self._known.account_of(old)
        if account_digits(row.account_number) in ("", account_digits(stored_account)):
            details["account_number"] = stored_account or row.account_number
        if (
            same_client(row.client_name, old.client_name)
            and not row.client_name.replace(" ", "").isalnum()
        ):
            details["client_name"] = old.client_name  # Masked, or with an ornament.
        agreed = dict(row.agreed)
        if agreed.get("base_rate") in self._amended_rates.get(old.contract_id, ()):
            del agreed["base_rate"]
        return row._replace(**details, agreed=_over(old, agreed))

    def _unmoved(self, line: Line, old: Contract) -> ContractRow:
        """A register may show the amount as it stands after increases and decreases."""
        row = line.row
        for name in ("start_date", "maturity_date"):
            if (written := getattr(row, name)) != (stored := getattr(old, name)):
                if name == "maturity_date" and written == self._end_dates.get(old.contract_id):
                    row = row._replace(maturity_date=stored)
                    continue
                reason = Contradiction(
                    "The sheet has {written}, but contract {contract} has "
                    "{stored}. An extension is a renewal, with a start date of its own.",
                    written=written,
                    contract=old.contract_id,
                    stored=stored,
                )
                self._reading.problems.append(line.problem(reason, name))
        if row.initial_amount == old.initial_amount or old.initial_amount is None:
            return row._replace(initial_amount=old.initial_amount)
        if row.initial_amount in set(self._amounts_of(old)):
            return row._replace(initial_amount=old.initial_amount)
        reason = Contradiction(
            "The sheet has {written} won, but contract {contract} began with {stored}, and no "
            "increase or decrease makes up the difference of {difference}. If money moved, enter "
            "that first.",
            written=row.initial_amount or 0,
            contract=old.contract_id,
            stored=old.initial_amount,
            difference=(row.initial_amount or 0) - old.initial_amount,
        )
        self._reading.problems.append(line.problem(reason, "initial_amount"))
        return row

    def _amounts_of(self, contract: Contract) -> Iterator[Won]:
        """The contract amount after each flow, stored or in this import."""
        own = contract.contract_id
        sheets = (rows for rows in self._reading.tables if rows.layout is FLOWS)
        new = [
            flow
            for rows in sheets
            for _, flow in rows.numbered()
            if flow.contract_id == own or self._names(flow.contract_id, contract)
        ]
        stored = facts.current(self._reader.connection, kinds.FLOWS, [own])
        seen = {(flow.date, flow.amount) for flow in stored}
        new = [f for f in new if (f.date, f.amount) not in seen and not contract.opens_with(f)]
        amount = contract.initial_amount or 0
        for flow in sorted([*stored, *new], key=lambda flow: flow.date):
            amount += flow.amount
            yield amount

    def _names(self, owner: Any, contract: Contract) -> bool:
        return not isinstance(owner, str) and contract in self._known.candidates(owner)

    def _complete_new(self, rows: Rows, new: Sequence[int]) -> None:
        reported = rows.of_register and self._has_only_values(rows)
        for place in new:
            row = self._without_an_idle_plan(rows, rows.records[place])
            if rows.of_register and (old := self._stored.get(row.renews)):
                row = row._replace(
                    agreed=_over(old, row.agreed), terms_reason=row.terms_reason or old.terms_reason
                )
            if reported and not self._states(row, "valuation_source"):
                row = row._replace(agreed={**row.agreed, "valuation_source": Source.REPORTED})
                self._notice(rows, _BY_REPORTED_VALUES)
            if rows.billed_through and row.billed_through is None:
                row = row._replace(billed_through=rows.billed_through)
            rows.records[place] = row
        fresh = [rows.records[place] for place in new]
        if rows.billed_through and not fresh:
            self._notice(rows, _NOTHING_NEW)
        unsaid = [row for row in fresh if rows.of_register and not self._states(row, "day_count")]
        if 2 * sum(map(ends_before_its_anniversary, unsaid)) > len(unsaid):
            self._notice(rows, BOTH_ENDS)
        moved = max(
            (each.billed_through or date.min for each in self._stored.values()), default=date.min
        )
        if older := [
            row for row in fresh if row.start_date <= moved and row.billed_through is None
        ]:
            reason = Text(
                "These new contracts began by {day}, when the firm moved in, "
                "and will be billed from "
                "their start. If they were billed before, say through which date: {clients}",
                day=moved,
                clients=first_names([row.client_name for row in older]),
            )
            self._notice(rows, reason)

    def _without_an_idle_plan(self, rows: Rows, row: ContractRow) -> ContractRow:
        """A firm's register may name plans long before its policy holds any."""
        is_named = rows.of_register and row.agreed.get("plan")
        if not is_named or self._reader.policy_from(row.start_date).schedules:
            return row
        self._notice(rows, _NO_PLANS)
        return row._replace(agreed={name: v for name, v in row.agreed.items() if name != "plan"})

    def _has_only_values(self, rows: Rows) -> bool:
        tables = self._reading.tables
        valued = any(each.layout is VALUATIONS and each.source == rows.source for each in tables)
        return valued and rows.unnumbered and not any(each.layout is TRADES for each in tables)

    def _states(self, row: ContractRow, term: str) -> bool:
        """Whether the row or the firm's policy says it, and not just the built-in default."""
        policy = self._reader.policy_from(row.start_date)
        schedule = policy.schedule_for(row.agreed)
        return term in (*row.agreed, *policy.terms, *(schedule.terms if schedule else ()))

    def _keep_details(self, rows: Rows) -> None:
        contracts = (row for each in self._sheets for _, row in each.numbered())
        earlier = {
            row.contract_id: row.renews for row in contracts if row.contract_id not in self._stored
        }
        wanted = {r.contract_id: earlier.get(r.contract_id) or r.contract_id for r in rows.records}
        stored = details_of(self._reader, set(wanted.values()))
        for place, row in enumerate(rows.records):
            said = {
                name: value
                for name, value in row._asdict().items()
                if value and name in (*rows.titles, *rows.supplied)
            }
            kept: ClientDetails = stored[wanted[row.contract_id]]._replace(pdf_password="")
            rows.records[place] = kept._replace(**said | {"contract_id": row.contract_id})

    def _missing(self) -> Iterator[Problem]:
        """The running contracts that a register of stored ones no longer lists."""
        of_one_client = {rows.source for rows in self._reading.tables if rows.layout is FLOWS}
        registers = [
            rows
            for rows in self._new_sheets
            if rows.of_register and (len(rows.records) > 1 or rows.source not in of_one_client)
        ]
        if not registers or not self._listed & self._stored.keys():
            return
        day = max(rows.as_of or self._today for rows in registers)
        renewed = {row.renews for rows in self._sheets for row in rows.records}
        missing = [
            f"{each.client_name} ({own})"
            for own, each in self._stored.items()
            if own not in self._listed and own not in renewed
            if each.start_date <= day < self._end_dates.get(own, each.maturity_date)
        ]
        if missing:
            reason = Text(
                "Running contracts that are missing from this sheet: {count}. "
                "They stay as they are, so enter a termination for any that has ended: {clients}",
                count=len(missing),
                clients=first_names(missing),
            )
            yield Problem(reason, registers[0].source)

    def _notice(self, rows: Rows, reason: Text) -> None:
        if (notice := Problem(reason, rows.source)) not in self._reading.notices[-1:]:
            self._reading.notices.append(notice)

    @cached_property
    def _listed(self) -> set[str]:
        return {row.contract_id for rows in self._sheets for row in rows.records}

    @cached_property
    def _end_dates(self) -> dict[str, date]:
        ended = facts.current(self._reader.connection, kinds.TERMINATIONS)
        return {each.contract_id: each.date for each in ended}

    @cached_property
    def _amended_rates(self) -> dict[str, set[Rate]]:
        rates = defaultdict(set)
        for amendment in facts.current(self._reader.connection, kinds.AMENDMENTS):
            rates[amendment.contract_id].add(amendment.base_rate)
        return rates


_NO_PLANS = Text(
    "The policy has no plans, so the plan column is not read. Each row's own rates are used."
)
_NOTHING_NEW = Text("The date billed through is only for new contracts, and this sheet has none.")
_BY_REPORTED_VALUES = Text(
    "The sheet has values and no trades come with it, so its new contracts use reported values."
)
BOTH_ENDS = Text(
    "Most terms end the day before their anniversary, but the end date is not counted, so a year "
    "is 364 days. If both ends count, say so in the policy or with --set day_count=both_ends."
)


def _written_over(line: Line, old: Contract) -> Iterator[Problem]:
    if line.row.start_date >= old.maturity_date:
        reason = Contradiction(
            "This would replace contract {contract}, which runs from {start} to {end}. A new "
            "term needs a number of its own.",
            contract=old.contract_id,
            start=old.start_date,
            end=old.maturity_date,
        )
        yield line.problem(reason, "start_date")


def _over(old: Contract, agreed: Any) -> dict[str, Any]:
    stored = {name: getattr(old.terms, name) for name in TERM_NAMES}
    changed = {name: value for name, value in agreed.items() if value != stored[name]}
    if (plan := changed.get("plan")) and folded(plan) != folded(
        old.terms.plan or ""
    ):  # Its terms replace the old plan's.
        return {**{name: stored[name] for name in OF_THE_ACCOUNT}, **agreed}
    return Policy(None, stored).fill_in(changed) if changed else stored


def _with_id(
    found: Mapping[tuple[str, int], ContractRow | None], source: str, number: int, record: Any
) -> Any:
    """The tables of one register share its rows."""
    if isinstance(record.contract_id, str):
        return record
    if (row := found.get((source, number))) is None or isinstance(record, ContractRow):
        return row
    return record._replace(contract_id=row.contract_id)


def first_names(names: Sequence[str]) -> Text:
    return listed([*names[:_MOST_NAMED], *["…"] * (len(names) > _MOST_NAMED)])
