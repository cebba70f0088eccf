"""Recognizing a column by its heading, in many languages: dates, tickers, volumes and kinds of price."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Role(IntEnum):
    """What a heading says that its column holds. The higher the role, the better the column is to fit."""

    OTHER = 0  # a number, but no price: volume, change, dividend
    INTRADAY = 1  # open, high, low, bid
    UNKNOWN = 2  # perhaps a ticker
    PRICE = 3
    LAST = 4
    CLOSE = 5
    ADJUSTED = 6


def _any_of(words: str) -> re.Pattern[str]:
    """A pattern that matches, as a whole word, any of the space-separated regular expressions."""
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
_PRICE_ROLES = ((_ADJUSTED, Role.ADJUSTED), (_CLOSE, Role.CLOSE), (_LAST, Role.LAST), (_PRICE, Role.PRICE))
_CURRENCY_OR_FILLER = _any_of("usd eur gbp gbx chf jpy inr obs de in")


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """A heading as lower-case words without accents or punctuation: "AdjClose" and "ADJ_CLOSE" are alike."""
    decomposed = unicodedata.normalize("NFKD", heading[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", decomposed)
    unaccented = "".join(letter for letter in spaced.casefold() if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


def role(heading: str) -> Role:
    """The role of a column, judged by its heading alone."""
    text = words(heading)
    is_adjusted_close = _CLOSE.search(text) and _ADJUSTED.search(text)  # it may mention splits and dividends
    if "%" in heading or (_OTHER.search(text) and not is_adjusted_close):
        return Role.OTHER
    if _INTRADAY.search(text):
        return Role.INTRADAY
    for pattern, price_role in _PRICE_ROLES:
        if pattern.search(text):
            return price_role
    return Role.UNKNOWN


def names_a_price(heading: str) -> bool:
    """Whether a heading has a word such as "close", "last" or "price". "Adjusted" alone does not count."""
    return any(pattern.search(words(heading)) for pattern in (_CLOSE, _LAST, _PRICE))


def subject(heading: str) -> str:
    """What is left of a heading without its words for a price: "ACME" of "ACME Adj Close"."""
    if role(heading) < Role.PRICE:
        return heading
    pieces = re.split(r"[\s_/:()'\",]+|\.(?=\w{3})", heading)
    return " ".join(piece for piece in pieces if not all(map(_is_generic, words(piece).split())))


def _is_generic(word: str) -> bool:
    """Whether a word could head the prices of any asset, and so does not name one."""
    return any(pattern.search(word) for pattern in (_ADJUSTED, _CLOSE, _LAST, _PRICE, _CURRENCY_OR_FILLER))
