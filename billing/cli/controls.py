"""Commands that accept or mend what the controls find, and set how strict they are."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, helps, office
from billing.core.errors import Problem, Refused
from billing.core.money import percent
from billing.core.text import Text
from billing.readers.parsing.values import BadValue

if TYPE_CHECKING:
    from billing.controls.flags import Flag
    from billing.services.base.office import Office

commands = typer.Typer()
Id = Annotated[str, typer.Argument(metavar="ID", help=helps("The contract's id."))]


@commands.command(
    help=helps("Accept a contract's contradictions as they now stand, so that it can be billed.")
)
def accept(
    contract_id: Id,
    reason: Annotated[str, typer.Option(help=helps("Why the figures are right as they are."))],
    doubts: Annotated[bool, typer.Option("--doubts", help=helps("Accept its doubts too."))] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.base.public_json import flag_json
    from billing.services.controls import decisions

    with office() as firm:
        accepted = decisions.accept(firm, contract_id, reason, doubts=doubts)
    if as_json:
        terminal.print_json(flag_json(flag, terminal.language) for flag in accepted)
        return
    for flag in accepted:
        terminal.tell(f"  · {terminal.say(flag.finding)}")
    terminal.tell(Text("Accepted. It lapses if either figure changes."))


@commands.command(help=helps("List a contract's flags and their likely slips, or mend one."))
def mend(
    contract_id: Id,
    apply: Annotated[
        str, typer.Option(metavar="KEY", help=helps("The mend to make, as the list gives it."))
    ] = "",
    reason: Annotated[str, typer.Option(help=helps("Why, for the history."))] = "",
    as_json: AsJson = False,
) -> None:
    from billing.services.base.public_json import flag_json
    from billing.services.contracts import mending
    from billing.services.controls import decisions

    if reason and not apply:
        raise typer.BadParameter(terminal.say(Text("Give --apply with --reason.")))
    with office() as firm:
        for edit in mending.mend(firm, contract_id, apply, reason).edits if apply else ():
            terminal.warn(edit)
        flags = decisions.flags_of(firm, contract_id)
    if as_json:
        terminal.print_json(flag_json(flag, terminal.language) for flag in flags)
    elif flags:
        print_flags(contract_id, flags)
    else:
        terminal.tell(Text("The checks find nothing in {id}.", id=contract_id))


@commands.command(help=helps("Show or change how strictly the book is checked."))
def controls(
    tolerance: Annotated[
        str, typer.Option(metavar="RATE", help=helps("The gap to allow, such as 0.5%."))
    ] = "",
    require_evidence: Annotated[
        bool | None,
        typer.Option(help=helps("Whether a closing fee from trades needs an outside figure.")),
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.controls.flags import rules_in_words
    from billing.services.controls import decisions

    with office() as firm:
        rules = decisions.rules_of(firm)
        try:
            if tolerance:
                rules = rules._replace(tolerance=decisions.parse_tolerance(tolerance))
        except BadValue as bad:
            raise Refused(Problem(bad.expected, found=tolerance)) from None
        if require_evidence is not None:
            rules = rules._replace(require_evidence=require_evidence)
        decisions.set_rules(firm, rules)
    shown = percent(rules.tolerance)
    if as_json:
        terminal.print_json([{"tolerance": shown, "require_evidence": rules.require_evidence}])
    else:
        terminal.tell(rules_in_words(shown, rules.require_evidence))


def warn_of_contradictions(firm: "Office", ids: Sequence[str]) -> None:
    from billing.services.controls.decisions import contradictions_among

    for own, flags in contradictions_among(firm, ids).items():
        for flag in flags:
            terminal.warn(Text("{name}: {reason}", name=own, reason=flag.detail))


def print_flags(contract_id: str, flags: "list[Flag]") -> None:
    for flag in flags:
        terminal.tell(f"  · [{terminal.say(flag.level)}] {terminal.say(flag.detail)}")
        if flag.slip and flag.slip.changes:
            command = f"ilim mend {contract_id} --apply {flag.slip.key} --reason …"
            terminal.tell(f"    {terminal.say(Text('To mend it: {command}', command=command))}")
