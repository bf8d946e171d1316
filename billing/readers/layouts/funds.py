"""The tables of pooled funds. Their headers and values are public."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from billing.core.text import Text
from billing.funds.charges import LONGEST_SPREAD
from billing.funds.instructions import Event, EventKind, Order, OrderKind
from billing.funds.limits.positions import Issue, IssuerType, Right
from billing.funds.terms import Category, Days, Exemption, Fund, ShareClass
from billing.readers.layouts.assets import parse_time
from billing.readers.layouts.columns import REQUIRED, Column, Layout
from billing.readers.layouts.rates import parse_any_currency
from billing.readers.layouts.terms import or_none, parse_bands, parse_rulebook
from billing.readers.parsing import values as v


def _columns(
    record: Any, *columns: tuple[str, Text, str, Callable[[str], Any]], needs: tuple[str, ...] = ()
) -> tuple[Column, ...]:
    """A blank takes the record's own default."""
    blanks = {name: each for name, each in record._field_defaults.items() if name not in needs}
    return tuple(Column(*column, blanks.get(column[0], REQUIRED)) for column in columns)


def _choice(kind: Any, *words: str) -> Callable[[str], Any]:
    return v.one_of(dict(zip(kind, words, strict=True)))


_FUND = ("fund_id", Text("Fund"), "펀드코드 펀드", v.parse_id)
_CLASS = ("class_id", Text("Share class"), "클래스", v.parse_id)
_REF = ("ref", Text("Reference"), "참조번호", v.parse_id)

FUNDS = Layout(
    "funds",
    Text("Funds"),
    _columns(
        Fund,
        _FUND,
        ("name", Text("Fund name"), "펀드명", v.parse_text),
        ("base_currency", Text("Base currency"), "기준통화", parse_any_currency),
        ("umbrella", Text("Umbrella"), "엄브렐러", v.parse_id),
        (
            "business_days",
            Text("Business days"),
            "영업일기준",
            _choice(Days, "룩셈부르크 lu", "한국 kr"),
        ),
        ("rulebook", Text("Rulebook"), "평가규정", parse_rulebook),
        (
            "category",
            Text("Fund category"),
            "펀드유형",
            _choice(Category, "국내주식형", "해외주식형", "단기금융 mmf", "기타"),
        ),
        ("cut_off", Text("Cut-off time"), "주문마감시각", parse_time),
        ("settlement_days", Text("Days to settle"), "결제영업일수", v.whole_within(1, 30)),
        ("gate_rate", Text("Redemption gate"), "환매제한비율", or_none(v.parse_rate, Fraction(0))),
        ("swing_threshold_rate", Text("Swing threshold"), "스윙기준비율", v.parse_rate),
        ("swing_rate", Text("Swing factor"), "스윙조정률", v.parse_rate),
        ("price_places", Text("Decimals of a price"), "기준가자릿수", v.whole_within(0, 6)),
        ("share_places", Text("Decimals of shares"), "좌수자릿수", v.whole_within(0, 6)),
        (
            "exemption",
            Text("Exemption"),
            "한도특례",
            _choice(Exemption, "없음", "지수추종", "지수추종단일발행인", "국채집중"),
        ),
        ("master", Text("Master fund's code"), "모펀드코드", v.parse_code),
        needs=("base_currency",),
    ),
    Fund,
)

CLASSES = Layout(
    "classes",
    Text("Share classes"),
    _columns(
        ShareClass,
        _FUND,
        _CLASS,
        ("currency", Text("Currency"), "통화", parse_any_currency),
        ("launch_date", Text("Launch date"), "설정일", v.parse_date),
        ("launch_price", Text("Launch price"), "최초기준가", v.parse_close),
        ("management_rate", Text("Management fee"), "운용보수율", v.parse_rate),
        ("distribution_rate", Text("Distribution fee"), "판매보수율", v.parse_rate),
        ("depositary_rate", Text("Depositary fee"), "보관보수율 수탁보수율", v.parse_rate),
        ("administration_rate", Text("Administration fee"), "사무관리보수율", v.parse_rate),
        (
            "transfer_agent_tiers",
            Text("Transfer agent's fee"),
            "명의개서보수율",
            or_none(parse_bands("0: 0.1%; 50,000,000: 0.05%"), ()),
        ),
        (
            "transfer_agent_minimum",
            Text("Transfer agent's minimum a year"),
            "명의개서최저보수",
            v.parse_size,
        ),
        ("sales_charge_rate", Text("Sales charge"), "판매수수료율", v.parse_rate),
        ("redemption_rate", Text("Redemption fee"), "환매수수료율", v.parse_rate),
        (
            "deferred_charges",
            Text("Deferred sales charge"),
            "이연판매수수료율",
            or_none(parse_bands("0: 4%; 12: 3%; 24: 0%"), ()),
        ),
        ("conversion_rate", Text("Conversion fee"), "전환수수료율", v.parse_rate),
        ("minimum_holding", Text("Minimum holding"), "최소보유금액", v.parse_size),
    ),
    ShareClass,
)


def _check_order(order: Order) -> Iterator[tuple[str, Text]]:
    if bool(order.amount) == bool(order.shares):
        yield "amount", Text("Give an amount or a number of shares, and not both.")
    if (order.kind is OrderKind.CONVERT) != (order.to_class not in ("", order.class_id)):
        yield "to_class", Text("A conversion, and only a conversion, names another class.")
    is_transfer = order.kind is OrderKind.TRANSFER
    if is_transfer != bool(order.to_holder) or order.to_holder == order.holder_id:
        yield "to_holder", Text("A transfer, and only a transfer, names another holder.")
    for name in ("amount", "in_kind") if is_transfer else ():
        if getattr(order, name):
            yield name, _takes_none(order.kind)


def _takes_none(kind: OrderKind | EventKind) -> Text:
    return Text("A row of kind {kind} takes no such value. Leave it blank.", kind=kind)


ORDERS = Layout(
    "orders",
    Text("Fund orders"),
    _columns(
        Order,
        _FUND,
        _CLASS,
        ("holder_id", Text("Holder"), "수익자 수익자번호", v.parse_id),
        ("date", Text("Date"), "주문일 일자", v.parse_date),
        (
            "kind",
            Text("Kind"),
            "주문구분 구분",
            _choice(OrderKind, "매입 설정", "환매", "전환", "양도"),
        ),
        ("amount", Text("Amount"), "주문금액 금액", v.parse_size),
        ("shares", Text("Number of shares"), "좌수", v.parse_size),
        ("to_class", Text("Into class"), "전환클래스", v.parse_id),
        ("time", Text("Time received"), "접수시각", parse_time),
        ("in_kind", Text("In kind"), "현물", v.parse_yes_no),
        _REF,
        ("to_holder", Text("Receiving holder"), "양수인", v.parse_id),
    ),
    Order,
    _check_order,
)

_E = EventKind
_EVENT_NEEDS = {
    **dict.fromkeys((_E.COST, _E.PAID), ("amount",)),
    **dict.fromkeys((_E.UNCLAIMED, _E.CLAIMED, _E.BAR, _E.UNBAR, _E.PLEDGE, _E.LEND), ("target",)),
    **dict.fromkeys((_E.POOL_IN, _E.POOL_OUT), ("target", "amount")),
    _E.DISTRIBUTION: ("class_id", "amount"),
    _E.SPLIT: ("class_id", "target", "amount", "notice_date"),
    _E.COMPENSATE: ("class_id", "target", "amount"),
    _E.RECOVER: ("class_id", "amount"),
    _E.LIQUIDATE: ("notice_date",),
    _E.MERGE: ("target", "notice_date"),
}
_EVENT_WORDS = (
    "비용 지급 분배 미수령 수령 중지 재개 보유금지 금지해제 풀납입 풀인출 청산 합병 담보 대여 "
    "환매제한 분할 보상 보전"
)


def _event(*cells: Any) -> Event:
    event = Event._make(cells)
    of_a_security = event.action in (_E.PLEDGE, _E.LEND) and event.target
    return event._replace(target=v.parse_code(event.target)) if of_a_security else event


def _check_event(event: Event) -> Iterator[tuple[str, Text]]:
    for name in _EVENT_NEEDS.get(event.action, ()):
        if not getattr(event, name):
            yield name, Text("A row of kind {kind} needs this value.", kind=event.action)
    for name in ("class_id", "amount") if event.action is _E.GATE else ():
        if getattr(event, name):
            yield name, _takes_none(event.action)
    if event.action is _E.SPLIT and event.amount >= 1:
        yield "amount", Text("Give the part of each holding that moves, such as 0.4.")
    if event.notice_date and event.notice_date > event.date:
        yield "date", Text("Give a date on or after {day}.", day=event.notice_date)


FUND_EVENTS = Layout(
    "fund_events",
    Text("Fund events"),
    _columns(
        Event,
        _FUND,
        ("date", Text("Date"), "적용일 일자", v.parse_date),
        ("action", Text("Event"), "펀드사건", _choice(EventKind, *_EVENT_WORDS.split())),
        _CLASS,
        ("target", Text("Holder, pool, class or security"), "대상", v.parse_id),
        ("amount", Text("Amount"), "금액", v.parse_size),
        (
            "months",
            Text("Months to spread it over"),
            "상각개월수",
            v.whole_within(0, LONGEST_SPREAD),
        ),
        ("notice_date", Text("Notice date"), "통지일", v.parse_date),
        ("collateral", Text("Collateral"), "담보금액", v.parse_size),
        _REF,
    ),
    _event,
    _check_event,
)

ISSUERS = Layout(
    "issuers",
    Text("Issuers"),
    _columns(
        Issue,
        ("code", Text("Stock code"), "종목코드", v.parse_code),
        ("issuer", Text("Issuer"), "발행인", v.parse_text),
        (
            "issuer_type",
            Text("Kind of issuer"),
            "발행인구분",
            _choice(IssuerType, "기업 은행", "정부", "커버드본드", "상품", "지수"),
        ),
        ("issuer_group", Text("Group of companies"), "기업집단", v.parse_text),
        ("listed", Text("Listed or regulated"), "정규시장거래", v.parse_yes_no),
        ("in_issue", Text("Quantity in issue"), "총발행수량", v.parse_size),
        ("option_type", Text("Call or put"), "옵션구분", _choice(Right, "콜", "풋")),
        ("strike", Text("Strike"), "행사가", v.parse_size),
    ),
    Issue,
)
FUND_LAYOUTS = (FUNDS, CLASSES, ORDERS, FUND_EVENTS, ISSUERS)
