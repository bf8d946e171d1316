"""The rulebooks, as data: for each class of asset, the rules to try, and their articles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.valuation.asset_classes import AssetClass as C
from billing.valuation.evidence import OwnRule
from billing.valuation.ruled import closes, costs, quotes
from billing.valuation.ruled.marks import Rule

# A firm names these in its own rulebook, so the names are public.
RULES: Mapping[str, Rule] = {
    rule.__name__: rule
    for rule in (
        *(closes.close, closes.last_close, closes.previous_close, closes.foreign_close),
        *(closes.principal_close, closes.long_halt, closes.old_share),
        *(closes.offering_until_listed, closes.offering_through_listing),
        *(closes.published, closes.last_published, closes.calculated),
        *(quotes.agencies, quotes.active_bond, quotes.provider, quotes.latest_provider),
        *(quotes.appraisals, quotes.bid, quotes.mid),
        *(costs.cost, costs.first_year_cost, costs.amortised, costs.short_amortised),
        *(costs.committee, costs.cost_with_no_close, costs.cost_with_interest, quotes.one_agency),
    )
}


class Choice(NamedTuple):
    rule: str
    article: str


@dataclass(frozen=True)
class Rulebook:
    """Each asset class's rules, as `rule:article` words. `foreign` ones are for other money."""

    name: str
    classes: Mapping[str, str]
    foreign: Mapping[str, str]
    otherwise: str
    fair_value: str
    impairment: str
    quorum: bool = False
    wind_up_series: str = ""
    wind_up_dates: bool = False
    own: Mapping[str, str] = field(default_factory=dict)

    def choices(self, asset_class: str, *, foreign: bool) -> list[Choice]:
        tables = (self.own, self.foreign if foreign else {}, self.classes)
        words = next((t[asset_class] for t in tables if asset_class in t), self.otherwise)
        return [Choice(*word.partition(":")[::2]) for word in words.split()]


_PAPER = (C.BOND, C.CP, C.CD)

OF_2019 = Rulebook(
    "2019",
    {
        C.LISTED_STOCK: "offering_until_listed:13③ long_halt:11② last_close:11①",
        C.KONEX_STOCK: "latest_provider:11③ cost:11③",
        C.UNLISTED_STOCK: "latest_provider:12 cost:12",
        C.NEW_SHARE: "old_share:13①",
        C.MANAGEMENT_STAKE: "long_halt:11② last_close:11① latest_provider:12 cost:12",
        **dict.fromkeys((*_PAPER, C.MONEY_MARKET, C.ASSET_BACKED), "agencies:17"),
        **dict.fromkeys((C.FUTURE, C.OPTION), "close:21"),
        C.OTC_DERIVATIVE: "committee:22",
        C.LINKED: "committee:20①",
        C.LISTED_LINKED: "last_close:20②",
        **dict.fromkeys((C.FUND_UNIT, C.MASTER_FUND_UNIT), "last_published:25①"),
        C.LISTED_FUND: "last_close:25②",
        C.REAL_ESTATE: "first_year_cost:23 appraisals:23",
        C.REAL_ASSET: "committee:24",
        C.LOAN: "committee:26",
        C.DEPOSIT: "cost_with_interest:9 cost:9",
    },
    {
        C.LISTED_STOCK: "offering_until_listed:13③ long_halt:11② foreign_close:16",
        C.LISTED_FUND: "foreign_close:25②",
        **dict.fromkeys((C.FUTURE, C.OPTION), "foreign_close:21"),
    },
    otherwise="committee:27",
    fair_value="10",
    impairment="5",
    wind_up_series="CD(91일)",
)

OF_2017 = Rulebook(
    "2017",
    {
        C.LISTED_STOCK: "offering_through_listing:18② close:16",
        **dict.fromkeys((C.KONEX_STOCK, C.UNLISTED_STOCK), "latest_provider:19 cost:19"),
        C.NEW_SHARE: "old_share:18①",
        C.MANAGEMENT_STAKE: "cost:16",
        C.BOND: "active_bond:21 agencies:22",
        **dict.fromkeys((C.CP, C.CD), "agencies:32"),
        C.MONEY_MARKET: "amortised:38 agencies:39①",
        C.ASSET_BACKED: "committee:42③",
        **dict.fromkeys((C.FUTURE, C.OPTION), "close:24 previous_close:24"),
        C.OTC_DERIVATIVE: "committee:25",
        C.LINKED: "committee:23①",
        C.LISTED_LINKED: "last_close:23②",
        C.FUND_UNIT: "published:36",
        C.MASTER_FUND_UNIT: "calculated:36",
        C.LISTED_FUND: "close:36",
        C.REAL_ESTATE: "first_year_cost:33 appraisals:33",
        C.REAL_ASSET: "committee:34",
        C.DEPOSIT: "cost_with_interest:12 cost:12",
    },
    {
        C.LISTED_STOCK: "offering_through_listing:18② foreign_close:28 latest_provider:26① "
        "cost_with_no_close:26①",
        C.UNLISTED_STOCK: "latest_provider:31",
        C.BOND: "agencies:29 foreign_close:29 one_agency:31",
        **dict.fromkeys((C.FUND_UNIT, C.MASTER_FUND_UNIT), "last_published:30"),
        C.LISTED_FUND: "foreign_close:30",
        **dict.fromkeys((C.FUTURE, C.OPTION), "foreign_close:26①"),
    },
    otherwise="committee:35",
    fair_value="13",
    impairment="42",
    quorum=True,
    wind_up_series="은대이율",
    wind_up_dates=True,
)

_TRADED = (C.LISTED_STOCK, C.KONEX_STOCK, C.LISTED_FUND, C.LISTED_LINKED)
UCITS = Rulebook(
    "ucits",
    {
        **dict.fromkeys(_TRADED, "principal_close:10(b) published:10(a) mid:10(a)"),
        C.UNLISTED_STOCK: "mid:10(c) provider:10(k) committee:10(k)",
        C.OPTION: "published:10(e) bid:10(e)",
        C.FUTURE: "published:10(f) bid:10(f) last_close:10(f)",
        **dict.fromkeys(
            (*_PAPER, C.MONEY_MARKET), "bid:10(h) provider:10(g) short_amortised:10(g)"
        ),
        C.ASSET_BACKED: "provider:10(i) bid:10(i)",
        C.OTC_DERIVATIVE: "bid:10(j) provider:10(j)",
        **dict.fromkeys((C.FUND_UNIT, C.MASTER_FUND_UNIT), "last_published:10(k)"),
        C.DEPOSIT: "cost_with_interest:10 cost:10(k)",
    },
    {},
    otherwise="provider:10(k) committee:10(k)",
    fair_value="10",
    impairment="10",
)

BUILT_IN = {each.name: each for each in (OF_2019, OF_2017, UCITS)}


def rulebook_named(name: str, own_rules: Iterable[OwnRule]) -> Rulebook:
    if name in BUILT_IN:
        return BUILT_IN[name]
    if not (lines := [line for line in own_rules if line.rulebook == name]):
        raise Blocked([no_such_rulebook(name)])
    own = {line.asset_class: line.rules for line in lines}
    return replace(BUILT_IN[lines[-1].based_on], name=name, own=own)


def no_such_rulebook(name: str) -> Text:
    return Text("There is no rulebook {name}. Give 2019, 2017, ucits or the firm's own.", name=name)
