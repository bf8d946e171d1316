"""An asset class, by its name in English or Korean."""

from billing.readers.parsing import values as v
from billing.valuation.asset_classes import AssetClass

_IN_KOREAN = (
    *("상장주식 주식 stock", "코넥스 코넥스주식", "비상장주식", "신주", "경영참여지분", "채권"),
    *("기업어음", "양도성예금증서", "단기금융상품", "유동화증권", "선물", "옵션", "장외파생상품"),
    *("파생결합증권", "상장파생결합증권", "집합투자증권 펀드", "모펀드", "상장지수펀드 etf"),
    *("부동산", "실물자산", "대출채권", "예금", "외화"),
)
_known_class = v.one_of(dict(zip(AssetClass, _IN_KOREAN, strict=True)))


def parse_asset_class(text: str) -> str:
    """A class of the firm's own naming is kept as it is."""
    try:
        return str(_known_class(text).value)
    except v.BadValue:
        return v.parse_id(text).lower()
