"""Where to go to enter what a blocked contract lacks."""

from datetime import date
from typing import NamedTuple
from urllib.parse import urlencode

from billing.core.errors import NeedsFairValue, NoClose, NoQuote, NoRate, NotHeld, NoValue
from billing.core.text import Text
from billing.services.base.roles import Permission
from billing.valuation.market import Action as CorporateAction
from billing.web.frame.pages import segment

VALUES_PATH = "/month-end/values"


class Fix(NamedTuple):
    label: Text
    path: str
    permission: Permission = Permission.READ


def contract_path(contract_id: str) -> str:
    return f"/contracts/{segment(contract_id)}"


def contract_form(label: Text, contract_id: str, form: str, **filled: object) -> Fix:
    path = f"{contract_path(contract_id)}/new/{form}?{urlencode(filled)}".rstrip("?")
    return Fix(label, path, Permission.ENTER)


def value_form(contract_id: str, day: date) -> Fix:
    return contract_form(Text("Enter the value"), contract_id, "valuation", date=day)


def market_form(label: Text, form: str, **filled: object) -> Fix:
    return Fix(label, f"/market/new/{form}?{urlencode(filled)}", Permission.OPERATE)


def final_figure(action: CorporateAction) -> Fix:
    filled = {"code": action.code, "date": action.ex_date, "kind": action.kind.value}
    return market_form(Text("Enter the final figure"), "action", **filled)


def fix_for(contract_id: str, reason: Text) -> Fix:
    about = reason.values
    if isinstance(cause := about.get("reason"), Text):
        return fix_for(str(about.get("term") or about["member"]), cause)
    if isinstance(reason, NoValue):
        query = urlencode({"contract": contract_id, "day": about["day"]})
        return Fix(Text("Enter the value"), f"{VALUES_PATH}/missing?{query}", Permission.ENTER)
    if isinstance(reason, NoClose):
        return market_form(Text("Enter the close"), "price", code=about["code"], date=about["day"])
    if isinstance(reason, NoQuote):
        return market_form(Text("Enter a quote"), "quotes", code=about["code"], date=about["day"])
    if isinstance(reason, NoRate):
        filled = {"currency": about["currency"], "date": about["day"]}
        return market_form(Text("Enter an exchange rate"), "fx", **filled)
    if isinstance(reason, NeedsFairValue):
        query = urlencode({"code": about["code"], "first_day": about["day"]})
        return Fix(Text("Move a price"), f"/committee/new?{query}", Permission.OPERATE)
    if isinstance(reason, NotHeld):
        return contract_form(Text("Enter the trade"), contract_id, "trade", code=about["code"])
    return Fix(Text("Check the rows"), f"{contract_path(contract_id)}/timeline")
