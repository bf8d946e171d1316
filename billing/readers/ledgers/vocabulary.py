"""The words that brokers share for their transaction types. A profile's own come first."""

import re
from functools import lru_cache

from billing.readers.ledgers.records import Meaning

_SWEEP = "((?<!i)rp|mmf|mmw|cma|발행어음|환매조건부)"
_OFFER = "(공모|청약)"
_NOT_ALLOTTED = "(감자|소각|대체|타사|이체|인수권|증서|공개매수)"
_ACTION = "(합병|소각|감자|분할|병합|교환|교체|변경|무상|배당|폐지)"
_MARKET = "(장내|현금|주식|코스피|코스닥|거래소|해외|미국|외화증권|보통|소수점|일반|[a-z+])*"
_BANK = "(이체|대체|전자금융|송금|은행|뱅킹|타행|당행|현금|계좌)"
_HOW = r"(\((오픈|연계|은행|지로)\w*\))?"
_CHARGED = "(이체|송금|출고|대체|청약|보관|예탁|발급|adr)"
# The first that fits the whole of a folded type counts. One with no meaning stays unknown.
_WORDS: list[tuple[str, Meaning | None]] = [
    (f".*{_SWEEP}.*(입고|출고)", None),  # It may be one of two legs.
    (f".*{_SWEEP}.*(매수|매입)(출금)?", Meaning.SWEEP_IN),
    (f".*{_SWEEP}.*(매도|환매|상환)(입금)?", Meaning.SWEEP_OUT),
    (r"외화매수원화출금\(미수\)", Meaning.FX_BUY),
    (".*(융자|신용|대출|대주|담보|대여|상환|채권|선물|옵션|미수|연체|정정|펀드).*", None),
    (".*(자문|일임).*(수수료|보수)(출금|징수)?", Meaning.FEE),
    (".*(자문|일임).*(수수료|보수).*(입금|환급)", Meaning.FEE_REFUND),
    (f".*{_CHARGED}수수료(출금|징수)?", Meaning.EXPENSE),
    (".*(배당|이자|예탁금|외국납부|원천)(소득)?세[액금]?(외화)?(출금|징수)", Meaning.EXPENSE),
    (".*수수료.*", None),
    (f".*{_OFFER}.*(환불|반환)금?(입금)?", Meaning.IPO_REFUND),
    (f"(?!.*{_NOT_ALLOTTED}).*({_OFFER}|유상).*입고", Meaning.ALLOTMENT),
    (f".*{_OFFER}.*(출금|증거금|불입|납입)|.*추납.*청약", Meaning.IPO_DEPOSIT),
    (".*(외화|환전)매수(원화출금|외화입금|환전)?|환전\\(?(외화)?매수\\)?", Meaning.FX_BUY),
    (".*(외화|환전)매도(원화입금|외화출금|환전)?|환전\\(?(외화)?매도\\)?", Meaning.FX_SELL),
    (f".*{_ACTION}.*입고", Meaning.ACTION_IN),
    (f".*{_ACTION}.*출고", Meaning.ACTION_OUT),
    (".*(배당금|분배금|현금배당)(\\(?외화\\)?)?(입금)?", Meaning.DIVIDEND),
    (".*(이용료(\\(이자\\))?|예탁금이자|^이자|단수?주(매각)?대금)(입금)?", Meaning.INTEREST),
    (f"{_MARKET}매수(입고|nxt)?", Meaning.BUY),
    (f"{_MARKET}매도(출고|nxt)?", Meaning.SELL),
    (f"{_MARKET}매수(출금|대금|대금출금)", Meaning.BUY_CASH),
    (f"{_MARKET}매도(입금|대금|대금입금)", Meaning.SELL_CASH),
    (f"(.*{_BANK}.*)?입금{_HOW}", Meaning.DEPOSIT),
    (f"(.*{_BANK}.*)?(출금|송금){_HOW}", Meaning.WITHDRAWAL),
    ("(.*(타사|대체|이체))?입고", Meaning.STOCK_IN),
    ("(.*(타사|대체|이체))?출고", Meaning.STOCK_OUT),
]


@lru_cache(maxsize=4096)
def usual_meaning(word: str) -> Meaning | None:
    return next((meaning for words, meaning in _WORDS if re.fullmatch(words, word[:40])), None)
