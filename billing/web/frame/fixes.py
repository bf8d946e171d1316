"""Where to go to enter what a blocked contract lacks."""

from datetime import date
from typing import NamedTuple
from urllib.parse import urlencode

from billing.controls.flags import Concern, Flag, SlipKind
from billing.core.errors import (
    Contradicted,
    NeedsFairValue,
    NoClose,
    NoQuote,
    NoRate,
    NotHeld,
    NoValue,
)
from billing.core.text import Text
from billing.services.base.roles import Permission
from billing.services.contracts.mending import permission_to_mend
from billing.valuation.market import Action as CorporateAction
from billing.web.frame.pages import segment

VALUES_PATH = "/month-end/values"


class Fix(NamedTuple):
    """A link or, if it `posts`, a button that acts at once."""

    label: Text
    path: str
    permission: Permission = Permission.READ
    posts: bool = False


def contract_path(contract_id: str) -> str:
    return f"/contracts/{segment(contract_id)}"


def contract_form(label: Text, contract_id: str, form: str, **filled: object) -> Fix:
    path = f"{contract_path(contract_id)}/new/{form}?{urlencode(filled)}".rstrip("?")
    return Fix(label, path, Permission.ENTER)


def draft_now(label: Text, contract_id: str) -> Fix:
    return Fix(label, f"{contract_path(contract_id)}/bill", Permission.DRAFT, posts=True)


def value_form(contract_id: str, day: date) -> Fix:
    return contract_form(Text("Enter the value"), contract_id, "valuation", date=day)


def market_form(label: Text, form: str, **filled: object) -> Fix:
    return Fix(label, f"/market/new/{form}?{urlencode(filled)}", Permission.OPERATE)


def final_figure(action: CorporateAction) -> Fix:
    filled = {"code": action.code, "date": action.ex_date, "kind": action.kind.value}
    return market_form(Text("Enter the final figure"), "action", **filled)


def look_into(contract_id: str) -> Fix:
    return Fix(Text("Look into it"), f"{contract_path(contract_id)}#checks")


def mend_for(own: str, end_date: date, flag: Flag) -> Fix | None:
    """The one action that would mend it, or else the form or the rows that a person needs."""
    slip = flag.slip
    if slip and slip.changes:
        label = Text("Use reported values") if slip.kind is SlipKind.SOURCE else Text("Mend it")
        return Fix(label, f"/checks/{segment(own)}/mend/{slip.key}", permission_to_mend(slip))
    if slip and slip.amount:
        form = "increase" if slip.amount > 0 else "decrease"
        filled = {"amount": f"{abs(slip.amount):,}", "date": ""}
        return contract_form(Text("Enter the missing flow"), own, form, **filled)
    if flag.concern is Concern.UNCHECKED:
        return value_form(own, end_date)
    if flag.concern is Concern.OVERDUE_DIVIDEND:
        return contract_form(Text("Enter the trade"), own, "trade", kind="dividend", date="")
    if flag.concern in (Concern.FEES_EXCEED_GAIN, Concern.EMPTY_ACCOUNT):
        return contract_form(Text("Waive a fee"), own, "waiver")._replace(
            permission=Permission.APPROVE
        )
    if flag.concern is Concern.DELISTED:
        return market_form(Text("Enter a corporate action"), "action", code=flag.figures)
    if flag.concern is Concern.VAT_EXCEPTION:
        return None
    return Fix(Text("Check the rows"), f"{contract_path(own)}/timeline")


def fix_for(contract_id: str, reason: Text) -> Fix:
    about = reason.values
    if isinstance(cause := about.get("reason"), Text):
        return fix_for(str(about.get("term") or about["member"]), cause)
    if isinstance(reason, Contradicted):
        return look_into(contract_id)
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
