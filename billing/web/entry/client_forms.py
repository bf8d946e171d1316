"""The forms for what the firm keeps about a client."""

from billing.core.client import ClientLanguage, Delivery
from billing.core.text import Text
from billing.readers.layouts import clients
from billing.web.entry.controls import Form, Group, Input, choose, form_of

_DETAILS = Form(
    Text("Client details"),
    Text("How documents reach the client, and what the quarterly report says of them."),
    clients.CLIENTS,
    (
        Group(
            (
                choose("delivery", Delivery, Text("E-mail only if the client asked for it")),
                choose("language", ClientLanguage),
                Input("email", hint=Text("Needed for delivery by e-mail")),
                Input(
                    "pdf_password",
                    "secret",
                    Text("Never shown again. A blank keeps the stored one, and none removes it"),
                ),
                Input("postal_address", hint=Text("Needed for delivery by post")),
                Input("phone", optional=True),
            )
        ),
        Group(
            tuple(
                Input(n, optional=True) for n in ("strategy", "investor_profile", "restrictions")
            ),
            Text("For the quarterly report"),
        ),
    ),
)
# A client has one of each, whichever of their contracts it was entered under.
ONE_FOR_A_CLIENT = {
    "details": _DETAILS,
    "tax": form_of(
        Text("Tax details"),
        Text("For a business, as on its registration certificate. Tax invoices carry these."),
        clients.TAX_DETAILS,
        Input("business_name", hint=Text("Left blank, the client's name"), optional=True),
        Input("representative", hint=Text("Needed for a tax invoice")),
    ),
    "refunds": form_of(
        Text("Account for refunds"),
        Text("Fees that were debited go back to the managed account. Other refunds go here."),
        clients.REFUND_ACCOUNTS,
        Input("refund_account", hint=Text("Stored encrypted, so type it again for any change")),
        Input("refund_holder", hint=Text("Left blank, the client's name"), optional=True),
    ),
}
CLIENT_FORMS = {
    **ONE_FOR_A_CLIENT,
    "note": form_of(
        Text("Add a note"),
        Text("For the firm alone. No document shows it, but the records for an inspection do."),
        clients.CLIENT_NOTES,
        omit="ref",
    ),
    "share": form_of(
        Text("Share this contract's fees"),
        Text("A share of what is collected, without VAT. It carries on through renewals."),
        clients.PAYOUT_SHARES,
        Input("base_payout_rate", hint=Text("Such as 30%"), optional=True),
        Input("shares_from", "date", Text("Left blank, it holds from the beginning"), True),
    ),
}
