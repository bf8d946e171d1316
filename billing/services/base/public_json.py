"""The JSON form of results. These keys are public: add, but never remove."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from billing.controls.flags import Flag
from billing.core.lines import Line, invoice_label, total_of
from billing.core.money import fixed
from billing.fees.analysis.returns import Returns
from billing.fees.settlement import Settlement
from billing.language import Language
from billing.valuation.result import Valuation

_RETURN_PLACES = 6


def valuation_json(valuation: Valuation) -> dict[str, Any]:
    return {"valuation_date": str(valuation.priced_on), "valuation": valuation.amount}


def settlement_json(settlement: Settlement) -> dict[str, Any]:
    performance = settlement.performance
    return {
        "end_date": str(settlement.case.ending.date),
        "valuation_date": str(performance.valuation.priced_on),
        "days": performance.days,
        "contract_amount": performance.contract_amount,
        "average_contract_amount": fixed(performance.average_contract_amount),
        "valuation": performance.valuation.amount,
        "total_profit": performance.total_profit,
        "benchmark_profit": fixed(performance.benchmark_profit),
        "excess_profit": fixed(performance.excess_profit),
        "performance_fee": settlement.performance_fee,
        "termination_fee": settlement.termination_fee,
    }


def returns_json(returns: Returns) -> dict[str, Any]:
    rates = zip(("return", "time_weighted", "money_weighted"), returns[:3], strict=True)
    return {key: None if rate is None else fixed(rate, _RETURN_PLACES) for key, rate in rates}


def invoice_json(
    number: int | None, contract_id: str, day: date, lines: Sequence[Line]
) -> dict[str, Any]:
    return {
        "number": invoice_label(number) if number else None,
        "contract_id": contract_id,
        "date": str(day),
        "total": total_of(lines),
        "lines": [
            {
                "kind": str(line.kind),
                "date": line.date.isoformat(),
                "amount": line.amount,
                "vat": line.vat,
                "corrects": invoice_label(line.corrects) if line.corrects else None,
            }
            for line in lines
        ],
    }


def flag_json(flag: Flag, language: Language) -> dict[str, Any]:
    """`key` is for accepting it, and `mend` for mending it. Either is null where it cannot be."""
    slip = flag.slip
    return {
        "flag": flag.concern.value,
        "detail": language.say(flag.detail),
        "level": flag.level.value,
        "key": flag.key if flag.figures and not flag.accepted else None,
        "slip": slip.kind.value if slip else None,
        "mend": slip.key if slip and slip.changes else None,
    }
