"""How a term, and its value, read to a user who is shown it by name."""

from typing import Any

from billing.core.text import Value
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.kinds import Kind

TERM_LABELS = {name: term.label for name, term in TERMS.items()}


def term_value(name: str, value: Any) -> Value:
    """A fund's bands, which are no contract's term, read as rates by months."""
    return (TERMS[name].kind if name in TERMS else Kind.RATES_BY_MONTHS).shown(value)
