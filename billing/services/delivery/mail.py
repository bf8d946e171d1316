"""The e-mail that carries a document. Its text is not encrypted, so it holds no figure."""

from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.firm import Firm
from billing.core.text import Text
from billing.language import Language
from billing.services.base.office import SEOUL, Office
from billing.services.delivery.enclosures import print_invoices
from billing.services.delivery.parcels import Parcel
from billing.services.delivery.settings import MailSettings
from billing.services.letters.issuing import reprint
from billing.store.tables.invoices import sha256

# Seven bits pass through any server.
_POLICY = SMTP.clone(cte_type="7bit")


class Mail(NamedTuple):
    content: EmailMessage
    message_id: str
    copy_sha256: str


def compose(office: Office, parcel: Parcel, firm: Firm, settings: MailSettings) -> Mail:
    language, (name, copy) = parcel.language, _locked_copy(office, parcel)
    mail = _addressed(office, firm, settings, parcel.client.email, language.say(parcel.title))
    mail.set_content(_text(parcel, firm, language), cte="base64")
    mail.add_attachment(copy, "application", "pdf", filename=name)
    return Mail(mail, str(mail["Message-ID"]), sha256(copy))


def trial_message(office: Office, firm: Firm, settings: MailSettings, to: str) -> EmailMessage:
    say = Language.KOREAN.say
    mail = _addressed(office, firm, settings, to, say(Text("Test message")))
    mail.set_content(say(Text("If you can read this, ilim can send mail.")), cte="base64")
    return mail


def _addressed(
    office: Office, firm: Firm, settings: MailSettings, to: str, title: str
) -> EmailMessage:
    mail, firm_name = EmailMessage(_POLICY), " ".join(firm.name.split())
    if settings.sender:
        mail["From"] = Address(firm_name, addr_spec=settings.sender)
    mail["To"] = to
    mail["Subject"] = f"[{firm_name}] {title}" if firm_name else title
    mail["Date"] = format_datetime(office.clock().astimezone(SEOUL))
    mail["Message-ID"] = make_msgid(None, settings.domain)
    return mail


def _locked_copy(office: Office, parcel: Parcel) -> tuple[str, bytes]:
    from statements.pdf_copies import locked  # pypdf is slow to load.

    if label := parcel.invoice_label:
        name = f"{label}.pdf"
        (content,) = print_invoices(office, [(parcel.letter, parcel.language)]).values()
    else:
        issued = reprint(office, parcel.letter.id)
        assert issued
        _, name, content = issued
    password = office.vault.open(parcel.client.pdf_password)
    try:
        return name, locked(content, password)
    except ValueError:
        raise Refused(Text("This PDF password cannot lock a file. Enter another.")) from None


def _text(parcel: Parcel, firm: Firm, language: Language) -> str:
    paragraphs = [
        Text("Dear {client},", client=parcel.client_name),
        Text("Your document is attached: {title}.", title=parcel.title),
        Text("It replaces the earlier version.") if parcel.letter.revision else "",
        Text(
            "The file opens with the password that you agreed with us. "
            "We never send or ask for it by e-mail."
        ),
        Text("If you have a question, or would rather have paper, please contact us."),
        "\n".join(filter(None, (firm.name, firm.address, firm.phone))),
    ]
    return "\n\n".join(language.say(each) for each in paragraphs if each) + "\n"
