"""`ilim demo`: the main job on a made-up book."""

from contextlib import closing

import typer

from billing.cli.bills import print_bills
from billing.cli.frame import terminal
from billing.cli.frame.options import helps
from billing.core.text import Text

commands = typer.Typer()


@commands.command(help=helps("Bill a made-up book from start to finish, in a home of its own."))
def demo() -> None:
    from billing.demo import story
    from billing.services.base.office import Settings

    with terminal.progress(Text("Building the demo")) as progress:
        office = story.fresh_office(Settings().home / "demo")
        with closing(office.database):
            outcome = story.play(office, terminal.language, progress)

    terminal.tell(
        Text(
            "A made-up firm with {contracts} contracts has issued {invoices} bills.",
            contracts=outcome.contracts,
            invoices=outcome.invoices,
        )
    )
    terminal.heading(Text("Slips that were caught and mended before billing"))
    for own, level, detail in outcome.mended:
        terminal.tell(f"  {own} [{terminal.say(level)}] {terminal.say(detail)}")
    terminal.heading(Text("Issued today"))
    print_bills(outcome.run.bills)
    terminal.name_blocked({held.contract.contract_id: held.reasons for held in outcome.run.blocked})
    terminal.heading(Text("Corrections, and the facts that caused them"))
    for bill in outcome.run.bills:
        for change in bill.changes:
            terminal.tell(f"  {bill.contract.contract_id}: {terminal.say(change)}")
    terminal.heading(Text("Overdue"))
    terminal.table(list(outcome.overdue.columns.values()), outcome.overdue.rows)
    contract = outcome.example.case.contract
    terminal.heading(
        Text(
            "One full working: {id} {client}", id=contract.contract_id, client=contract.client_name
        )
    )
    terminal.working(outcome.example.working)
    terminal.heading(Text("Where things are"))
    for label, path in outcome.places:
        terminal.tell(f"  {terminal.say(label)}: {path}")
    terminal.tell(
        Text("To try other commands on this book, set ILIM_HOME to {path}", path=str(office.home))
    )
