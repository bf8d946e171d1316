"""What a corporate action did to one account, and the sentence that tells its client."""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

from billing.core.money import Exact, percent, to_six_places, whole_if_it_is, written
from billing.core.text import Text, Value
from billing.valuation.market import Action, ActionKind, Market


class Applied(NamedTuple):
    """An action on `held` shares, which gave `shares`: new ones, rights, or all after a split."""

    action: Action
    held: Exact
    shares: Exact

    @property
    def received(self) -> tuple[str, Exact]:
        """The code and the quantity that a broker shows as coming in."""
        return self.action.new_code or self.action.code, self.shares

    def in_words(self, market: Market) -> Text:
        action = self.action
        about: dict[str, Value] = {
            "day": action.ex_date,
            "name": market.name_of(action.code),
            "held": to_six_places(self.held),
        }
        shares, amount = to_six_places(self.shares), written(action.amount, grouped=True)
        match action.kind:
            case ActionKind.DIVIDEND:
                return Text(
                    "{day}: {held} shares of {name} went ex a dividend of {amount} each.",
                    amount=amount,
                    **about,
                )
            case ActionKind.BONUS:
                return Text(
                    "{day}: {held} shares of {name} received {shares} bonus shares.",
                    shares=shares,
                    **about,
                )
            case ActionKind.SPLIT:
                return Text(
                    "{day}: {held} shares of {name} became {shares} in a split or reduction.",
                    shares=shares,
                    **about,
                )
            case ActionKind.RIGHTS:
                return Text(
                    "{day}: {held} shares of {name} received {shares} rights to subscribe at "
                    "{amount}.",
                    shares=shares,
                    amount=amount,
                    **about,
                )
            case ActionKind.WRITE_DOWN:
                return Text("{day}: {held} shares of {name} were written down to nothing.", **about)
        return _exchanged(action, about, shares, market.name_of(action.new_code))


def _exchanged(action: Action, about: dict[str, Value], shares: Value, new: str) -> Text:
    amount = written(action.amount, grouped=True)
    if action.kind is ActionKind.SPIN_OFF:
        return Text(
            "{day}: {held} shares of {name} received {shares} of {new} in a spin-off, which take "
            "{share} of the cost.",
            shares=shares,
            new=new,
            share=percent(action.cost_share or 0),
            **about,
        )
    if not action.new_code:
        return Text(
            "{day}: {held} shares of {name} were bought out at {amount} each.",
            amount=amount,
            **about,
        )
    merged = Text(
        "{day}: {held} shares of {name} became {shares} of {new} in a merger or change of code. "
        "Their cost carries over.",
        shares=shares,
        new=new,
        **about,
    )
    if not action.amount:
        return merged
    return Text("{merged} Each also receives {amount} in cash.", merged=merged, amount=amount)


def simplest_ratio(held: Exact, received: Exact) -> Exact:
    """The simplest that gives those shares, once the fraction of a share is dropped."""
    if held.denominator != 1 or received.denominator != 1:
        return whole_if_it_is(Fraction(received) / held)
    return whole_if_it_is(_simplest(Fraction(received) / held, Fraction(received + 1) / held))


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """From `low` up to, but without, `high`."""
    for denominator in (*range(1, 31), *(10**places for places in range(2, 8))):
        if (candidate := Fraction(ceil(low * denominator), denominator)) < high:
            return candidate
    return low
