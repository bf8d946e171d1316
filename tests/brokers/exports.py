"""Made-up exports in the brokers' and banks' layouts, and short ways to ask what came of them."""

from billing.services.brokers import balances, proposals, resolving, views
from billing.services.contracts import inquiries
from billing.services.imports.files import import_files
from tests.support.office import PRICES, contracts, day, load, stored, table

ACCOUNT, OTHER = "7000-1234-01", "8000-5678-01"
STOCKS = table("code,name", "000001,가상전자", "000002,가상전자우", "000003,예시화학")

SAMSUNG = (
    "거래일자,거래명,종목명,거래수량,거래단가,거래금액,수수료/Fee,제세금/대출이자,정산금액,통화코드"
)
SAMSUNG_BALANCE = "계좌번호,계좌유형,종목명,구분,잔고수량,평가금액"
KOOKMIN = "거래일시,적요,보낸분/받는분,송금메모,출금액,입금액,잔액,거래점,구분"

BUY = "2025-03-04,매수,가상전자보통주,100,10000,1000000,150,0,1000150,KRW"
SELL = "2025-03-10,매도_NXT,가상전자보통주,40,11000,440000,60,660,439280,KRW"
DEPOSIT = "2025-04-01,이체입금,,0,0,50000000,0,0,50000000,KRW"


def open_account(office, **terms):
    load(office, contracts=contracts(account_number=ACCOUNT, **terms), instruments=STOCKS)


def samsung(*rows, account=ACCOUNT):
    return table(f"{account} [ 종합 ] 가상고객", SAMSUNG, *rows)


def samsung_balance(*rows):
    return table(SAMSUNG_BALANCE, *(f"{ACCOUNT},종합,{row}" for row in rows))


def bank(*deposits):
    """Each deposit is a day, a payer and an amount."""
    rows = (f"{day} 08:33:28,전자금융,{payer},,0,{won},{won},본점," for day, payer, won in deposits)
    return table("거래내역조회", KOOKMIN, *rows, ",,,,0,999,,,")


def bring(office, text, encoding="cp949", **supplied):
    content = text.encode(encoding) if isinstance(text, str) else text
    return import_files(office, [("export.csv", content)], supplied=supplied)


def trades(office):
    """Date, kind, code, quantity, price, commission, tax and amount."""
    return [(str(t.date), t.kind.value, *t[3:9]) for t in stored(office, "trades")]


def flows(office):
    return [(flow.contract_id, str(flow.date), flow.amount) for flow in stored(office, "flows")]


def payments(office):
    return [(p.contract_id, p.amount, p.invoices) for p in stored(office, "payments")]


def doubts(office):
    return [each.item.doubt.value for each in views.pending(office)]


def decide(office, treatment=None, **details):
    """Resolves the oldest open item."""
    decision = resolving.Decision(proposals.TREATMENTS.get(treatment), **details)
    return resolving.resolve(office, [views.pending(office)[0].item.id], decision)


def breaks(office):
    return [(str(each.what), each.ours, each.theirs) for each in balances.reconcile(office)[1]]


def kiwoom(*rows, account=ACCOUNT):
    """Each row is a day, type, name, quantity, price, gross, commission, tax, cash and balance."""
    header = "거래일자,거래종류,종목명,거래수량,거래단가,거래금액,수수료,거래세/농특세,정산금액"
    return table(f"계좌번호,{header},예수금잔고", *(f"{account},{row}" for row in rows))


def valued(office, on="2026-01-02", own="A"):
    (answer,) = inquiries.values(office, [own], day(on))
    assert answer.result, answer.blocked
    return answer.result


def shares(office, on="2026-01-02", own="A"):
    return {asset.code: asset.quantity for asset in valued(office, on, own).assets}


def closes(office, *days):
    """Every stock closes at 10,000 on these days, and on the last."""
    rows = (f"{on},{code},10000" for on in (*days, "2026-01-02") for code in ("000001", "000003"))
    load(office, prices=table(PRICES, *rows))
