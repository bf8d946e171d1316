"""The forms for what rulebooks price from. Each goes by its table's name."""

from billing.core.text import Text
from billing.readers.layouts import assets as book
from billing.readers.layouts.rates import FX, YIELDS
from billing.valuation.ruled.rulebooks import BUILT_IN
from billing.web.entry.controls import YES_NO, Group, Input, form_of

INSTRUMENT_TERMS = Group(
    (
        Input("multiplier", hint=Text("A derivative's. For debt priced per 100, 0.01")),
        Input("underlying", hint=Text("For new shares, the old share")),
        Input("dividend_gap", hint=Text("How much less a new share's dividend is")),
        Input("coupon_rate", hint=Text("A year, such as 5%")),
        Input("coupon_months"),
        Input("maturity_date", "date"),
        Input("clean_price", "select", options=YES_NO),
        Input("closes_early", "select", options=(("", Text("As its currency suggests")), *YES_NO)),
        Input("full_name"),
    ),
    Text("For bonds, derivatives and foreign assets"),
    folded=True,
)
CLAIM = form_of(
    Text("Enter a receivable or payable"),
    Text("It is used only to price a wind-up. Dividends due are counted without it."),
    book.CLAIMS,
    Input("amount", "amount"),
    omit="ref",
)
ASSET_FORMS = {
    "quotes": form_of(
        Text("Enter a quote"),
        Text("A price from a pricing agency, appraiser or dealer. Debt is per 10,000 of face."),
        book.QUOTES,
    ),
    "fx": form_of(
        Text("Enter an exchange rate"),
        Text("The base rate (매매기준율) in won. Yen is per 100."),
        FX,
    ),
    "yields": form_of(
        Text("Enter a yield"),
        Text("A wind-up uses CD(91일) under the 2019 rulebook, and 은대이율 under the 2017 one."),
        YIELDS,
    ),
    "impairments": form_of(
        Text("Enter a credit event"),
        Text("It moves the asset's stage from that day, in every account under a rulebook."),
        book.IMPAIRMENTS,
    ),
    "agencies": form_of(
        Text("Approve a pricing agency"),
        Text("Once one is listed here, only approved agencies' prices count."),
        book.AGENCIES,
    ),
    "rulebooks": form_of(
        Text("Enter a rule of your own"),
        Text("Your rulebook follows the one it is based on, but for the classes listed here."),
        book.RULEBOOKS,
        Input("based_on", "select", options=tuple((name, name) for name in BUILT_IN)),
        Input("rules", hint=Text("Tried in order, such as: provider cost")),
    ),
}
