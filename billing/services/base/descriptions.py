"""Puts a stored fact, or a change to one, into words."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.client import SECRETS
from billing.core.lines import invoice_label
from billing.core.money import percent, written
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.kinds import Kind
from billing.fees.terms.policy import TERM_NAMES
from billing.readers.layouts.book import LAYOUTS
from billing.store.fact_table import FactTable
from billing.store.facts import Change
from billing.store.kinds import KINDS

_NEVER_SHOWN = (*SECRETS, "contract_id")
_MAIN_TERMS = ("hurdle_rate", "performance_rate", "base_rate")
_NAMING = ("code", "kind", "date", "ex_date", "fee")


class Difference(NamedTuple):
    column: str
    label: Text
    before: Value
    after: Value


def describe(kind: FactTable[Any], record: Any) -> Text:
    shown = fields_in_words(kind, record)
    return listed(
        arithmetic("{label} {value}", label=label, value=value)
        for name, (label, value) in shown.items()
        if value not in ("", 0) and (name not in TERM_NAMES or name in _MAIN_TERMS)
    )


def describe_change(kind: FactTable[Any], change: Change[Any], contract_id: str) -> Text:
    """As told to `contract_id`'s client, who is not shown the figures of another contract."""
    before, after = change
    record, table = after or before, LAYOUTS[kind.name].label
    if (owner := getattr(record, "contract_id", contract_id)) != contract_id:
        return Text(
            "{table}: changed in the linked contract {contract}.", table=table, contract=owner
        )
    if not before:
        return Text("{table}, entered: {row}", table=table, row=describe(kind, after))
    if not after:
        return Text("{table}, withdrawn: {row}", table=table, row=describe(kind, before))
    changes = [
        arithmetic("{label} {old} → {new}", label=each.label, old=each.before, new=each.after)
        for each in differences(kind, before, after)
        if each.column not in SECRETS
    ]
    if getattr(before, "pdf_password", "") != getattr(after, "pdf_password", ""):
        changes.append(Text("PDF password changed"))
    if getattr(before, "refund_account", "") != getattr(after, "refund_account", ""):
        changes.append(Text("Account number changed"))
    return Text(
        "{table} ({which}), corrected: {differences}",
        table=table,
        which=listed(_same_names(kind, before, after) or [owner]),
        differences=listed(changes),
    )


def describe_row(table: str, record: Any) -> Text:
    return describe(KINDS[table], record)


def describe_edit(table: str, before: Any, after: Any) -> Text:
    """A change as told to someone who may see the row. Either version may be None."""
    owner = getattr(before or after, "contract_id", "")
    return describe_change(KINDS[table], Change(before, after), owner)


def differences(kind: FactTable[Any], before: Any, after: Any) -> list[Difference]:
    """Each column in which two versions of a row differ. Of a secret, only that it does."""
    old, new = fields_in_words(kind, before), fields_in_words(kind, after)
    found = [
        Difference(name, label, _or_dash(old[name][1]), _or_dash(value))
        for name, (label, value) in new.items()
        if value != old[name][1]
    ]
    for name in SECRETS:
        if (was := getattr(before, name, "")) != (now := getattr(after, name, "")):
            label = LAYOUTS[kind.name].column(name).label
            found.append(
                Difference(name, label, "****" if was else "–", Text("Changed") if now else "–")
            )
    return found


def row_name(kind: FactTable[Any], before: Any) -> Text:
    """What tells a replaced row from the others of its table."""
    key = [getattr(before, name) for name in kind.key_fields or (kind.fields[0], "ref")]
    return listed(
        shown_value("", each) for each in (*key, getattr(before, "client_name", "")) if each
    )


def _same_names(kind: FactTable[Any], before: Any, after: Any) -> list[Value]:
    old, new = fields_in_words(kind, before), fields_in_words(kind, after)
    return [new[name][1] for name in _NAMING if name in new and new[name] == old[name]]


def _or_dash(value: Value) -> Value:
    return "–" if value == "" else value


def listed(values: Iterable[Value], between: str = ", ") -> Text:
    named = {f"v{n}": value for n, value in enumerate(values)}
    return arithmetic(between.join(f"{{{name}}}" for name in named), **named)


def fields_in_words(kind: FactTable[Any], record: Any) -> dict[str, tuple[Text, Value]]:
    shown = {
        column.name: (column.label, shown_value(column.name, getattr(record, column.name)))
        for column in LAYOUTS[kind.name].columns
        if column.name in kind.fields and column.name not in _NEVER_SHOWN
    }
    if isinstance(record, Contract):
        shown |= {n: (TERM_LABELS[n], term_value(n, getattr(record.terms, n))) for n in TERM_NAMES}
    return shown


def shown_value(name: str, value: Any) -> Value:
    if isinstance(value, bool):
        return Text("Yes") if value else Text("No")
    if isinstance(value, Fraction):
        return percent(value) if name.endswith("_rate") else written(value, grouped=True)
    if name in ("transfer_agent_tiers", "deferred_charges"):
        return Kind.RATES_BY_MONTHS.shown(value)
    if isinstance(value, tuple):
        return " ".join(map(invoice_label, value))
    shown: Value = "" if value is None else value
    return shown
