"""The tables of the book. Headers and values listed here are public: add, but never remove."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

from billing.core.calendar import Override, Venue
from billing.core.lines import LineKind
from billing.core.money import WON, Exact, Won
from billing.core.text import Text
from billing.fees.contract import Amendment, Fee, PastBill, Reason, Termination, Waiver
from billing.fees.terms.policy import SomeTerms
from billing.readers.layouts import assets, clients
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.funds import FUND_LAYOUTS
from billing.readers.layouts.rates import FX, YIELDS, parse_any_currency
from billing.readers.layouts.terms import BLANK, TERM_COLUMNS, or_none
from billing.readers.parsing import values as v
from billing.readers.parsing.asset_classes import parse_asset_class
from billing.readers.parsing.dates import from_serial
from billing.receivables.payments import FEE_MOVEMENTS, Payment, PaymentKind
from billing.valuation.account import Flow, ReportedValue, Trade, TradeKind
from billing.valuation.market import Action, ActionKind, Certainty, Instrument, Listing, Price

_ID = Column(
    "contract_id",
    Text("Contract"),
    "계약번호 계약ID 계약코드 contract contract_no",
    v.parse_id,
    loose="계약no",
)
_DATE = Column("date", Text("Date"), "일자 날짜 기준일 기준일자", v.parse_date)
_CODE = Column(
    "code",
    Text("Stock code"),
    "종목코드 코드 단축코드 종목번호 티커 stock_code ticker symbol",
    v.parse_code,
)
_REF = Column("ref", Text("Reference"), "참조번호 거래번호", v.parse_id, "")
_AMOUNT = Column("amount", Text("Amount"), "금액", v.parse_positive_count)
_REASON = Column("reason", Text("Reason"), "사유", v.parse_text)
VOID = Column("void", Text("Withdraw"), "취소 무효", v.parse_yes_no, False)


def _date(synonyms: str, loose: str = "") -> Column:
    return _DATE._replace(synonyms=f"{synonyms} {_DATE.synonyms}", loose=loose)


def _kind(synonyms: str, kind: Any, *words: str) -> Column:
    parse = v.one_of(dict(zip(kind, words, strict=True)))
    return Column("kind", Text("Kind"), f"{synonyms} 구분 종류", parse)


class ContractRow(NamedTuple):
    """A contract as entered, before the policy fills in its blank terms.

    `billed_through` is None where it is blank, which keeps a stored date, and False for `none`.
    """

    contract_id: str
    client_name: str
    start_date: date
    maturity_date: date
    initial_amount: Won | None
    renews: str
    household: str
    manager: str
    custodian: str
    account_number: str
    terms_reason: str
    billed_through: date | Literal[False] | None
    agreed: SomeTerms


_CONTRACT_DETAILS = (
    _ID,
    Column(
        "client_name",
        Text("Client"),
        "고객명 고객 계약자명 계약자 투자자명 성명 client",
        v.parse_text,
        loose="투자자 고객성명 고객이름 이름 위탁자 성명/법인명",
    ),
    Column(
        "start_date",
        Text("Start date"),
        "계약일 시작일 계약시작일 개시일 계약일자 시작일자 운용개시일",
        v.parse_date,
        loose="운용시작일 계약개시일 계약체결일 가입일",
    ),
    Column(
        "maturity_date",
        Text("Maturity date"),
        "만기일 계약만기일 만료일 만기일자 계약만료일 maturity",
        v.parse_date,
        loose="만기 계약만기 종료일 계약종료일",
    ),
    Column(
        "initial_amount",
        Text("Initial amount"),
        "최초계약금액 계약금액 최초금액",
        v.parse_count,
        None,
        "계약원금 투자원금 원금 투자금액 일임금액 일임계약금액 계약액",
    ),
    Column("renews", Text("Renews"), "직전계약 이전계약번호", v.parse_id, ""),
    Column("household", Text("Household"), "합산그룹 가구", v.parse_id, ""),
    Column("manager", Text("Account manager"), "담당자", v.parse_text, "", "담당 담당자명"),
    Column("custodian", Text("Custodian"), "보관기관 증권사", v.parse_text, "", "거래증권사"),
    Column(
        "account_number",
        Text("Account number"),
        "계좌번호",
        v.parse_accounts,
        "",
        "계좌 증권계좌 증권계좌번호 일임계좌",
    ),
    Column("terms_reason", Text("Reason for special terms"), "차등사유 특약사유", v.parse_text, ""),
    Column(
        "billed_through",
        Text("Billed elsewhere through"),
        "기청구기준일",
        or_none(lambda text: v.parse_date(from_serial(text)), False),
        None,
    ),
)


def _contract(*cells: Any) -> ContractRow:
    details, terms = cells[: len(_CONTRACT_DETAILS)], cells[len(_CONTRACT_DETAILS) :]
    given = zip(TERM_COLUMNS, terms, strict=True)
    return ContractRow._make(
        (*details, {c.name: value for c, value in given if value is not BLANK})
    )


CONTRACTS = Layout(
    "contracts",
    Text("Contracts"),
    (
        *_CONTRACT_DETAILS,
        *TERM_COLUMNS,
    ),
    _contract,
)

FLOWS = Layout(
    "flows",
    Text("Increases and decreases"),
    (
        _ID,
        _date(
            "증감일 증감일자 입출금일",
            "입출금일자 증액일 증액일자 감액일 감액일자 입금일 입금일자 출금일 출금일자 인출일 "
            "인출일자 거래일 거래일자 처리일 처리일자",
        ),
        Column(
            "amount",
            Text("Amount"),
            "증감액 금액 증감금액",
            v.parse_whole,
            loose="입출금액 입출금금액",
        ),
        _REF,
    ),
    Flow,
)

_REASONS = {
    Reason.EARLY: "중도해지 중도",
    Reason.RESCISSION: "해제",
    Reason.FIRM: "회사해지 회사사유",
    Reason.DEATH: "사망 고객사망 투자자사망 사망해지 계약자사망",
    Reason.UNLAWFUL: "위법계약해지",
    Reason.COOLING_OFF: "청약철회",
    Reason.MATURITY: "만기 만기해지 만기종료 만료",
}
TERMINATIONS = Layout(
    "terminations",
    Text("Terminations"),
    (
        _ID,
        _date("해지일 해지일자", "중도해지일 계약해지일"),
        Column("reason", Text("Reason"), "해지사유 사유 해지구분", v.one_of(_REASONS)),
    ),
    Termination,
)


def _reported_value(text: str) -> Exact:
    """A fund's may have cents. That a contract's has none is checked against the book."""
    return v.parse_size(text) if re.search(r"\d\.\d\d?$", text) else v.parse_count(text)


VALUATIONS = Layout(
    "valuations",
    Text("Reported values"),
    (
        _ID,
        _date("평가일 평가일자 평가기준일"),
        Column(
            "value",
            Text("Valuation"),
            "평가금액 평가액 valuation",
            _reported_value,
            loose="평가금 총평가금액 총평가액 평가잔고 계좌평가금액 월말평가금액 월말평가액 "
            "당월평가금액 당월말평가금액 현재평가금액 기말평가금액",
        ),
        Column(
            "realised_profit",
            Text("Realised profit"),
            "실현손익 누적실현손익 realized_profit",
            v.parse_whole,
            None,
        ),
    ),
    ReportedValue,
)

_PRICED = ("code", "quantity", "price")
_TRADE_NEEDS = {
    TradeKind.BUY: _PRICED,
    TradeKind.SELL: _PRICED,
    TradeKind.SUBSCRIBE: _PRICED,
    TradeKind.SELL_RIGHTS: _PRICED,
    TradeKind.TRANSFER_IN: ("code", "quantity"),
    TradeKind.TRANSFER_OUT: ("code", "quantity"),
    TradeKind.DIVIDEND: ("code", "amount"),
}


_MONEY = ("commission", "tax", "amount")


def _check_trade(trade: Trade) -> Sequence[tuple[str, Text]]:
    needs = _TRADE_NEEDS.get(trade.kind, ("amount",))
    is_whole = type(trade.commission + trade.tax + trade.amount) is int
    if needs is _PRICED and trade.code and trade.quantity and trade.price and is_whole:
        return ()
    reason = Text("A row of kind {kind} needs this value.", kind=trade.kind)
    faults = [(name, reason) for name in needs if not getattr(trade, name)]
    if trade.currency == WON:
        faults += parts_of_a_won(trade)
    elif trade.currency and trade.kind in FEE_MOVEMENTS:
        faults.append(("currency", Text("A fee is debited or refunded in won.")))
    return faults


def parts_of_a_won(trade: Trade) -> list[tuple[str, Text]]:
    """Of a row in won. One with no currency is in its account's, which only the book knows."""
    cents = Text("Give a whole number, or give the row its currency.")
    names = _MONEY if trade.currency in ("", WON) else ()
    return [(name, cents) for name in names if getattr(trade, name).denominator != 1]


TRADES = Layout(
    "trades",
    Text("Trades"),
    (
        _ID,
        _date("매매일 매매일자 거래일 거래일자 체결일 trade_date"),
        _kind(
            "거래구분 매매구분 거래종류 type side",
            TradeKind,
            *("매수", "매도", "청약", "신주인수권매도", "입고", "출고", "배당금 배당", "이자"),
            *("수수료출금", "정산수수료출금", "수수료환급", "비용 기타비용 증권사비용"),
            *("RP매수 MMF매수 CMA매수", "RP매도 MMF매도 CMA매도"),
            *("청약증거금 증거금", "증거금환불 청약환불"),
        ),
        _CODE._replace(blank=""),
        Column("quantity", Text("Quantity"), "수량 거래수량 체결수량 qty", v.parse_quantity, 0),
        Column("price", Text("Price"), "단가 매매단가 거래단가 체결단가", v.parse_size, 0),
        Column(
            "commission", Text("Commission"), "매매수수료 수수료 위탁수수료", v.parse_quantity, 0
        ),
        Column("tax", Text("Tax"), "제세금 세금 거래세", v.parse_quantity, 0),
        Column("amount", Text("Amount"), "금액", v.parse_quantity, 0),
        _REF,
        Column("received_at", Text("Reported at"), "입수시각", assets.parse_time, ""),
        Column("currency", Text("Currency"), "통화 통화코드", parse_any_currency, ""),
    ),
    Trade,
    _check_trade,
    ignores="종목명",
)

PRICES = Layout(
    "prices",
    Text("Closing prices"),
    (
        _DATE,
        _CODE,
        Column("close", Text("Close"), "종가 종가지수 closing_price close_price", v.parse_close),
    ),
    Price,
    ignores="종목명 시장구분 소속부 대비 등락률 시가 고가 저가 "
    "거래량 거래대금 시가총액 상장주식수 상장시가총액 EPS PER BPS PBR 주당배당금 배당수익률 "
    "name open high low volume adj_close 수정종가",
)

_ACTION_NEEDS = {
    ActionKind.DIVIDEND: ("amount",),
    ActionKind.BONUS: ("ratio",),
    ActionKind.SPLIT: ("ratio",),
    ActionKind.RIGHTS: ("amount", "ratio"),
    ActionKind.MERGER: ("ratio", "new_code"),
    ActionKind.SPIN_OFF: ("ratio", "new_code", "cost_share"),
    ActionKind.WRITE_DOWN: (),
}


def _action(code: str, kind: ActionKind, ex_date: date, amount: Any, *rest: Any) -> Action:
    """A dividend may turn out to be zero, so only there is a blank amount kept apart from one."""
    return Action(
        code, kind, ex_date, amount if kind is ActionKind.DIVIDEND else amount or 0, *rest
    )


def _check_action(action: Action) -> Iterator[tuple[str, Text]]:
    kind, needs = action.kind, _ACTION_NEEDS[action.kind]
    is_bought_out = kind is ActionKind.MERGER and action.amount and not action.ratio
    for name in () if is_bought_out and not action.new_code else needs:
        value, may_be_zero = (
            getattr(action, name),
            kind is ActionKind.DIVIDEND or name == "cost_share",
        )
        if value is None or not (value or may_be_zero):
            yield name, Text("A row of kind {kind} needs this value.", kind=kind)
    for name in ("new_code", "cost_share"):
        if getattr(action, name) and name not in needs:
            yield name, Text("A row of kind {kind} takes no such value. Leave it blank.", kind=kind)
    if action.disclosed_on and (kind, action.status) != (ActionKind.DIVIDEND, Certainty.FINAL):
        yield "disclosed_on", Text("Only a final dividend takes this date. Leave it blank.")
    if action.new_code == action.code:
        yield "new_code", Text("Give the other stock's code. Within one stock, enter a split.")
    if (action.cost_share or 0) > 1:
        yield "cost_share", Text("Give a share from 0% to 100%, such as 30%.")
    if action.pay_date and action.pay_date < action.ex_date:
        yield "pay_date", Text("Give a date on or after the ex-date, {day}.", day=action.ex_date)


_CERTAINTY = v.one_of({Certainty.ESTIMATE: "예상 추정", Certainty.FINAL: "확정"})
ACTIONS = Layout(
    "actions",
    Text("Corporate actions"),
    (
        _CODE,
        _kind(
            "권리구분",
            ActionKind,
            "배당 현금배당",
            "무상증자 주식배당",
            "액면분할 분할 액면병합 병합 감자 무상감자",
            "유상증자",
            "합병 흡수합병 스팩합병 주식교환 주식이전 코드변경 종목코드변경",
            "인적분할 회사분할 spinoff",
            "상각 전액상각 write_off",
        ),
        Column("ex_date", Text("Ex-date"), "권리락일 배당락일", v.parse_date),
        Column("amount", Text("Amount a share"), "주당금액 금액", v.parse_size, None),
        Column("ratio", Text("Ratio"), "비율 배정비율", v.parse_ratio, 0),
        Column("status", Text("Status"), "상태 확정여부", _CERTAINTY, Certainty.FINAL),
        Column("pay_date", Text("Pay date"), "지급일 납입일", v.parse_date, None),
        Column("meeting_date", Text("General meeting"), "주총일 주주총회일", v.parse_date, None),
        Column(
            "new_code", Text("New code"), "신규종목코드 새종목코드 변경후코드", v.parse_code, ""
        ),
        Column("cost_share", Text("Share of the cost"), "원가배분비율", v.parse_ratio, None),
        Column(
            "disclosed_on",
            Text("Final figure disclosed on"),
            "공시일 공시반영일",
            v.parse_date,
            None,
        ),
    ),
    _action,
    _check_action,
    ignores="종목명",
)


_LISTING = v.one_of(
    dict(
        zip(
            Listing,
            ("상장", "거래정지", "불가항력거래정지", "상장폐지", "상장예정 상장전"),
            strict=True,
        )
    )
)
INSTRUMENTS = Layout(
    "instruments",
    Text("Instruments"),
    (
        _CODE,
        Column("name", Text("Name"), "종목명 한글종목약명 종목약명", v.parse_text),
        Column(
            "asset_class",
            Text("Asset class"),
            "자산구분",
            parse_asset_class,
            "listed_stock",
        ),
        Column("currency", Text("Currency"), "통화", parse_any_currency, "KRW"),
        Column("status", Text("Status"), "상태", _LISTING, Listing.LISTED),
        Column("status_date", Text("Status date"), "상태기준일", v.parse_date, None),
        Column("full_name", Text("Registered name"), "정식종목명 한글종목명", v.parse_text, ""),
        *assets.INSTRUMENT_TERMS,
    ),
    Instrument,
    assets.check_instrument,
    ignores="표준코드 영문종목명 상장일 시장구분 증권구분 소속부 주식종류 액면가 상장주식수",
)

_VENUE = v.one_of({Venue.EXCHANGE: "거래소", Venue.BANK: "은행", Venue.LUXEMBOURG: "룩셈부르크"})
CALENDAR = Layout(
    "calendar",
    Text("Calendar overrides"),
    (
        _DATE,
        Column("open", Text("Open"), "영업여부 개장여부", v.parse_yes_no),
        Column("venue", Text("Applies to"), "적용대상", _VENUE, Venue.EXCHANGE),
        Column("note", Text("Note"), "비고", v.parse_text, ""),
    ),
    Override,
)

AMENDMENTS = Layout(
    "amendments",
    Text("Amendments"),
    (
        _ID,
        _date("변경일"),
        Column("base_rate", Text("Base rate"), "운용수수료율 기본수수료율", v.parse_rate),
        _REASON._replace(blank=""),
    ),
    Amendment,
)

_FEE = v.one_of(
    dict(zip(Fee, ("운용수수료 기본수수료", "성과수수료", "중도해지수수료"), strict=True))
)
WAIVERS = Layout(
    "waivers",
    Text("Waivers"),
    (
        _ID,
        _date("감면일"),
        Column("fee", Text("Fee"), "대상수수료", _FEE),
        _AMOUNT._replace(synonyms="감면액 금액"),
        _REASON,
        Column("approver", Text("Approver"), "승인자", v.parse_text),
    ),
    Waiver,
)


def _check_payment(payment: Payment) -> Iterator[tuple[str, Text]]:
    if payment.kind is PaymentKind.WRITE_OFF and not payment.reason:
        yield "reason", Text("A row of kind {kind} needs this value.", kind=payment.kind)


PAYMENTS = Layout(
    "payments",
    Text("Payments"),
    (
        _ID,
        _date("수납일 수납일자"),
        _kind("수납구분", PaymentKind, "수납", "환급", "대손 대손처리"),
        _AMOUNT,
        Column("invoices", Text("Invoices"), "청구서번호 invoice", v.parse_invoice_numbers, ()),
        _REASON._replace(blank=""),
        _REF,
    ),
    Payment,
    _check_payment,
)

_ITEMS = {
    LineKind.BASE_FEE: "운용수수료 기본수수료",
    LineKind.BASE_REFUND: "운용수수료환급 기본수수료환급",
    LineKind.PERFORMANCE_FEE: "성과수수료",
    LineKind.TERMINATION_FEE: "중도해지수수료",
}


def _past_bill(contract_id: str, day: date, item: LineKind, amount: Won, ref: str) -> PastBill:
    """Firms write a refund with either sign."""
    refund = item is LineKind.BASE_REFUND and amount
    return PastBill(contract_id, day, item, -abs(amount) if refund else amount, ref)


PAST_BILLS = Layout(
    "past_bills",
    Text("Past bills"),
    (
        _ID,
        Column("billed_on", Text("Billed on"), "청구일 청구일자 date 일자", v.parse_date),
        Column("item", Text("Item"), "항목 수수료종류 kind 구분", v.one_of(_ITEMS)),
        Column("billed", Text("Amount billed"), "청구액 청구금액 amount 금액", v.parse_whole),
        _REF,
    ),
    _past_bill,
)

LAYOUTS = {
    layout.name: layout
    for layout in (
        *(CONTRACTS, FLOWS, TERMINATIONS, VALUATIONS, TRADES, AMENDMENTS, WAIVERS, PAYMENTS),
        *(PRICES, ACTIONS, INSTRUMENTS, CALENDAR),
        *(PAST_BILLS, FX, YIELDS),
        *(*clients.ONE_ROW_EACH, clients.CLIENT_NOTES, clients.PAYOUT_SHARES),
        *(assets.QUOTES, assets.AGENCIES, assets.IMPAIRMENTS, assets.RESOLUTIONS),
        *(assets.RULEBOOKS, assets.CLAIMS),
        *FUND_LAYOUTS,
    )
}
