"""The words by which sites and libraries head the columns of a day's trading."""

from enum import Enum

from billing.readers.parsing.units import word_and_unit


class Field(Enum):
    """A market file's figures. Each value is its headers, separated by spaces."""

    DATE = "date 일자 날짜 기준일 기준일자 datetime 거래일 거래일자 영업일 년월일 연월일 고시일"
    CLOSE = "close 종가 종가지수 closingprice closeprice"
    ADJUSTED = "adjclose adjustedclose adj.close adj adjusted 수정종가 수정주가"
    DIVIDEND = "dividends capitalgains"
    SPLIT = "stocksplits"
    CHANGE = "change chg 변동 등락률 등락율 대비 전일대비 전일비 comp updown"
    OTHER = (
        "open high low volume vol amount marcap repaired? 시가 오픈 고가 저가 거래량 거래대금 "
        "시가총액 상장시가총액 상장주식수"
    )


_FIELDS = {word: field for field in Field for word in field.value.split()}


def field_of(header: str) -> Field | None:
    return _FIELDS.get(word_and_unit(header)[0].rstrip("*"))
