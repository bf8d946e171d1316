"""Every term, in the fee table's order. An optional one is defined beside its arithmetic."""

from typing import Any

from billing.core.money import Rate, percent
from billing.core.text import Text, Value
from billing.fees.agreed.decreases import SETTLE_ON_DECREASE
from billing.fees.agreed.due_rule import DUE_RULE
from billing.fees.agreed.excluded_assets import EXCLUDED_ASSETS
from billing.fees.agreed.index_hurdle import HURDLE_INDEX, INDEX_BASIS
from billing.fees.agreed.losses import LOSS_CARRY_FORWARD
from billing.fees.agreed.minimum_return import MINIMUM_RETURN
from billing.fees.agreed.plans import AUTO_RENEW, PLAN
from billing.fees.agreed.proration import PRORATION
from billing.fees.base_fee.tariff import BASE_TIERS, MINIMUM_FEE
from billing.fees.limits import CAP
from billing.fees.termination import TERMINATION_BASIS, TERMINATION_SCHEDULE
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import Band, Terms
from billing.fees.terms.provisions import BASE, HOLDINGS, PERFORMANCE, TERMINATION, Rule, When


def base_rate(terms: Terms) -> Value:
    return BASE_TIERS.kind.in_bands(terms.base_tiers or (Band(0, terms.base_rate),), _yearly)


def hurdle(terms: Terms) -> Value:
    yearly = _yearly(terms.hurdle_rate)
    if terms.hurdle_index:
        return Text("change in {code} + {rate}", code=terms.hurdle_index, rate=yearly)
    return yearly


def termination_rate(terms: Terms) -> Value:
    return TERMINATION_SCHEDULE.kind.in_bands(
        terms.termination_schedule or (Band(0, terms.termination_rate),),
        lambda rate: (
            Text("{rate} of the base fee refunded", rate=percent(rate))
            if terms.terminates_on_refund
            else Text("{rate} of the performance fee", rate=percent(rate))
        ),
    )


def _yearly(rate: Rate) -> Text:
    return Text("{rate} a year", rate=percent(rate))


def _choice(name: str, label: Text, headers: str, words: str, needs: When | None = None) -> Term:
    return Term(name, label, headers, words=words, needs=needs)


_BY_RULEBOOK = Text(
    "Each asset is priced by the valuation rulebook that the fee schedule names, in place "
    "of its close. While any asset has no price under it, no fee is settled."
)
_TERMS = (
    PLAN,
    _choice(
        "client_type",
        Text("Client type"),
        "투자자구분 고객구분",
        "일반 일반투자자, 전문 전문투자자",
    ),
    _choice("service", Text("Service"), "계약종류 업무구분", "일임 투자일임, 자문 투자자문"),
    _choice("product", Text("Product"), "상품 상품유형", "일반형 일반, 공모형 공모주"),
    Term(
        "base_rate",
        Text("Base rate"),
        "운용수수료율 기본수수료율 기본보수율 운용보수율",
        Kind.FEE_RATE,
        Text("A year, such as 1%"),
        "기본수수료 운용수수료 일임수수료 일임수수료율 기본보수 운용보수 기본요율",
        needs=BASE,
        tabled=base_rate,
    ),
    BASE_TIERS,
    _choice("tier_mode", Text("Tier mode"), "구간적용방식", "구간별 누진, 전액", BASE_TIERS.is_on),
    MINIMUM_FEE,
    _choice("base_basis", Text("Base fee basis"), "부과기준", "계약금액, 순자산 순자산총액", BASE),
    _choice(
        "base_timing",
        Text("Base fee timing"),
        "부과시기 선후취 선취/후취 선/후취 선후취구분",
        "선취, 후취",
        BASE,
    ),
    _choice(
        "base_cycle",
        Text("Base fee cycle"),
        "부과주기",
        "계약기간, 반기 매반기 반기별, 분기 매분기, 월 매월",
        BASE,
    ),
    PRORATION,
    EXCLUDED_ASSETS,
    Term(
        "performance_rate",
        Text("Performance rate"),
        "성과수수료율 성과보수율",
        Kind.FEE_RATE,
        Text("Of the excess profit, such as 20%"),
        "성과수수료 성과보수 성과요율",
        needs=PERFORMANCE,
        tabled=lambda t: Text("{rate} of the excess profit", rate=percent(t.performance_rate)),
    ),
    Term(
        "hurdle_rate",
        Text("Hurdle rate"),
        "기준수익률",
        Kind.RATE,
        Text("A year, such as 5%"),
        "허들 허들레이트 허들수익률 수수료기준 수수료율기준 hurdle",
        needs=PERFORMANCE,
        tabled=hurdle,
    ),
    HURDLE_INDEX,
    INDEX_BASIS,
    MINIMUM_RETURN,
    CAP,
    LOSS_CARRY_FORWARD,
    SETTLE_ON_DECREASE,
    Term(
        "termination_rate",
        Text("Termination rate"),
        "중도해지수수료율",
        Kind.FEE_RATE,
        Text("Of the performance fee, unless another basis is agreed"),
        "해지수수료율",
        needs=TERMINATION,
        tabled=termination_rate,
    ),
    TERMINATION_SCHEDULE,
    TERMINATION_BASIS,
    _choice(
        "termination_mode",
        Text("Termination fee mode"),
        "중도해지수수료방식",
        "별도 추가, 대체",
        TERMINATION,
    ),
    _choice("day_count", Text("Day count"), "일수계산", "한편넣기, 양편넣기"),
    Term("rounding_unit", Text("Rounding unit"), "절사단위", Kind.ROUNDING_UNIT),
    _choice(
        "valuation_source",
        Text("Valuation source"),
        "평가방법",
        "보유종목 거래내역, 통보금액 보고금액",
    ),
    Term("dividend_tax_rate", Text("Dividend tax rate"), "배당소득세율", Kind.RATE, needs=HOLDINGS),
    Term(
        "rulebook",
        Text("Rulebook"),
        "평가규정",
        Kind.RULEBOOK,
        Text("2019, 2017 or the firm's own, for bonds and foreign assets"),
        topic=Topic.VALUATION,
        rules=(Rule(_BY_RULEBOOK, HOLDINGS),),
        explained=lambda contract: [
            Text("Each asset is priced by the rulebook {name}.", name=contract.terms.rulebook or "")
        ],
    ),
    _choice("fees_paid_from", Text("How fees are paid"), "납부방법", "계좌출금, 별도납부"),
    DUE_RULE,
    AUTO_RENEW,
)
TERMS = {term.name: term for term in _TERMS}
TERM_LABELS = {term.name: term.label for term in _TERMS}


def term_value(name: str, value: Any) -> Value:
    return TERMS[name].kind.shown(value)


def rules_on(*topics: Topic) -> list[Rule]:
    """The policy's paragraphs on these topics, each printed only where its term applies."""
    about = (term for term in _TERMS if term.topic in topics)
    return [Rule(rule.text, term.applies, rule.holds_for) for term in about for rule in term.rules]


def applying(terms: Terms, *topics: Topic) -> list[Term]:
    return [term for term in _TERMS if term.topic in topics and term.applies(terms)]
