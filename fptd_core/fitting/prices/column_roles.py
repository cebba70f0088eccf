"""What a column's heading says that it holds."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Role(IntEnum):
    """From `PRICE` on, the later the better."""

    OTHER = 0  # a number, but no price: volume, change, dividend
    INTRADAY = 1  # open, high, low, bid
    UNKNOWN = 2  # perhaps a ticker
    PRICE = 3
    LAST = 4
    CLOSE = 5
    ADJUSTED = 6


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


DATE = _any_of(
    r"\w*date\w* \w*datum time\w* day month year period\w* fecha data dato tag zeit\w* jour unix dt "
    "日期 日付 дата"
)
TICKER = _any_of(
    "tickers? symbols? sym name code isin ric permno secid security stock asset instrument series id wkn"
)
FACTOR = _any_of(r"cfacpr (?:adj\w*|split).?(?:factor|coefficient) dly.cum.fac.pr 复权因子")
_VOLUMES = r"\w*volum\w* vol shares qty quantity stuck\w* 成交量 出来高 объем"
VOLUME = _any_of(_VOLUMES)
_OTHER = _any_of(
    rf"{_VOLUMES} change chg var variation variacion variacao ret dividends? splits? "
    r"(?<!total.)returns?(?!.index) turnover umsatz trades count market.?cap gains factor coefficient ratio "
    r"interest openint unnamed rf cfac\w*"
)
_INTRADAY = _any_of(
    r"open high low opening bid ask prev\w* pre vwap eroffnung\w* erster \w*hoch \w*tief hochst\w* "
    r"tiefst\w* ouverture ouv haut bas apertura abertura maxim[oa] minim[oa] massimo max min "
    "开盘价? 最高价? 最低价? 始値 高値 安値"
)
_ADJUSTED = _any_of(r"adj adjusted adjclose bereinigt\w* ajuste ajustado \w*調整\w*")
_CLOSE = _any_of(
    r"close closing adjclose schluss\w* cloture cierre chiusura fechamento slot\w* zamkniecie settle\w* "
    r"收盘价? 終値 закрытие"
)
_LAST = _any_of(r"last letzter zuletzt dernier ultimo")
_PRICE = _any_of(r"price prc px value nav level kurs preis cours prix precio prezzo preco koers цена")


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """Lower case without accents or punctuation, so that "AdjClose" and "ADJ_CLOSE" are alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", heading[:200]))
    plain = "".join(c for c in spaced.casefold() if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain))


def role(heading: str) -> Role:
    text = words(heading)
    if "%" in heading or (_OTHER.search(text) and not (_CLOSE.search(text) and _ADJUSTED.search(text))):
        return Role.OTHER
    if _INTRADAY.search(text):
        return Role.INTRADAY
    ranked = ((_ADJUSTED, Role.ADJUSTED), (_CLOSE, Role.CLOSE), (_LAST, Role.LAST), (_PRICE, Role.PRICE))
    return next((rank for pattern, rank in ranked if pattern.search(text)), Role.UNKNOWN)


def names_a_price(heading: str) -> bool:
    return any(pattern.search(words(heading)) for pattern in (_CLOSE, _LAST, _PRICE))


def subject(heading: str) -> str:
    """What is left of a heading without its words for a price: "ACME" of "ACME Adj Close"."""
    if role(heading) < Role.PRICE:
        return heading
    generic = (_ADJUSTED, _CLOSE, _LAST, _PRICE, _any_of("usd eur gbp gbx chf jpy inr obs de in"))
    pieces = re.split(r"[\s_/:()'\",]+|\.(?=\w{3})", heading)
    kept = [p for p in pieces if any(not any(g.search(w) for g in generic) for w in words(p).split())]
    return " ".join(kept)
