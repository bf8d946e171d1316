"""Where to go to enter what a blocked contract lacks."""

from typing import NamedTuple
from urllib.parse import urlencode

from billing.core.errors import NoClose, NotHeld, NoValue
from billing.core.text import Text
from billing.services.roles import Permission
from billing.valuation.market import Action as CorporateAction
from billing.web.pages import segment


class Fix(NamedTuple):
    label: Text
    path: str
    permission: Permission = Permission.READ


def contract_path(contract_id: str) -> str:
    return f"/contracts/{segment(contract_id)}"


def contract_form(label: Text, contract_id: str, form: str, **filled: object) -> Fix:
    path = f"{contract_path(contract_id)}/new/{form}?{urlencode(filled)}".rstrip("?")
    return Fix(label, path, Permission.ENTER)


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
        return contract_form(Text("Enter the value"), contract_id, "valuation", date=about["day"])
    if isinstance(reason, NoClose):
        return market_form(Text("Enter the close"), "price", code=about["code"], date=about["day"])
    if isinstance(reason, NotHeld):
        return contract_form(Text("Enter the trade"), contract_id, "trade", code=about["code"])
    return Fix(Text("Check the rows"), f"{contract_path(contract_id)}/timeline")
