"""The page that opens a records export: what is in it, and how to check it without ilim."""

from collections.abc import Iterator, Mapping, Sequence

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from billing.core.text import Text
from billing.language import Language
from billing.readers.layouts.book import LAYOUTS
from billing.services.base.book_reader import BookReader
from billing.services.base.office import SEOUL, Office
from billing.store.history import Recorded
from statements.resources import TEMPLATES

_ABOUT = {
    **{f"tables/{name}.csv": layout.label for name, layout in LAYOUTS.items()},
    "documents/": Text("Invoice PDFs and other stored documents"),
    "invoices/": Text("Each invoice's figures and working, as frozen when it was issued"),
    "letters/": Text("Statements, reports and confirmations, as issued"),
    "letter_pages/": Text("The same documents as HTML"),
    "drafts/": Text("Each draft's figures, as put forward for approval"),
    "explanations/": Text("Signed copies"),
    "tables/explanations.csv": Text("Who explained which terms, and when"),
    "tables/deliveries.csv": Text("Who sent which document, when and where"),
    "tables/reissues.csv": Text("Requests to reissue an invoice, and their outcome"),
    "tables/tax_exports.csv": Text("The bills that were exported as tax invoices"),
    "tables/closings.csv": Text("Closed periods"),
    "tables/invoices.csv": Text("Invoices"),
    "tables/invoice_lines.csv": Text("The invoices' lines"),
    "tables/documents.csv": Text("The hash of each stored document"),
    "tables/drafts.csv": Text("Bills drafted"),
    "tables/draft_decisions.csv": Text("Decisions on drafts"),
    "tables/policies.csv": Text("The firm's standard terms"),
    "policy_texts/": Text("The policy's text, as approved"),
    "tables/policy_disclosures.csv": Text("When each policy was published and notified"),
    "tables/firm.csv": Text("The firm's name and details"),
    "history.csv": Text("Who changed what and when (UTC), with each entry's hash"),
    "history.jsonl": Text("The same entries, exactly as they were hashed"),
}
_CHECKS = (
    Text(
        "manifest.sha256 holds the SHA-256 of every other file. Run “sha256sum -c "
        "manifest.sha256” in this folder, or “Get-FileHash” on a file in PowerShell."
    ),
    Text(
        "The firm's history has an entry for the end of this export, with the SHA-256 of "
        "manifest.sha256 itself. If that matches too, no file here has changed since."
    ),
    Text(
        "The SHA-256 of a line of history.jsonl, without its line break, is that entry's hash in "
        "history.csv. Each line ends with the hash of the entry before it."
    ),
    Text(
        "A PDF or signed copy has the hash that its row in tables/ gives. Frozen data is "
        "unpacked here, and its row gives the hash of the packed form."
    ),
    Text(
        "An entry also seals rows of other clients, which are not here. To check rows against "
        "entries, have the firm run “ilim verify”."
    ),
)
_READING = (
    Text(
        "Tables hold every version of each row. entry_id is the history entry that added it, and "
        "a later row about the same thing replaces it."
    ),
    Text("A row with void or withdrawn_in set was withdrawn. It is kept, and no longer counts."),
    Text(
        "Clients' account numbers are left out. An apostrophe goes before any text that a "
        "spreadsheet would take for a formula or a number."
    ),
)


def index_page(
    reader: BookReader,
    scope: str,
    ids: Sequence[str],
    counts: Mapping[str, int],
    begun: int,
    head: Recorded,
    office: Office,
    language: Language,
) -> Iterator[bytes]:
    say = language.say
    about = (
        (Text("Kept by"), reader.firm.name),
        (Text("What was asked for"), scope),
        (Text("Time"), f"{office.clock().astimezone(SEOUL):%Y-%m-%d %H:%M}"),
        (Text("By"), office.actor),
        (Text("This export's history entry"), str(begun)),
        (Text("The history's last entry"), f"{head.id}: {head.hash}"),
    )
    known = reader.withdrawn | reader.contracts
    pages = Environment(
        loader=FileSystemLoader(TEMPLATES / "documents"), autoescape=True, undefined=StrictUndefined
    )
    pieces = pages.get_template("records_index.html").generate(
        say=say,
        language=language.value,
        title=Text("Records for an inspection"),
        about=[pair for pair in about if pair[1]],
        files_title=Text("What is here"),
        file_headers=(Text("File or folder"), Text("Details"), Text("Rows or files")),
        files=[(name, _ABOUT.get(name, ""), count) for name, count in sorted(counts.items())],
        reading=_READING,
        checks_title=Text("How to check it"),
        checks=_CHECKS,
        contracts_title=Text("Contracts"),
        contract_headers=(
            *(Text("Contract"), Text("Client")),
            *(Text("Start date"), Text("Maturity date")),
        ),
        contracts=(
            known[each][:4] if each in known else (each, Text("Withdrawn"), "", "") for each in ids
        ),
    )
    return (piece.encode() for piece in pieces)
