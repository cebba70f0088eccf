"""Files of quotes, ratings and balance sheets, as they come."""

import math

import pytest
import QuantLib as ql  # noqa: N813

from fptd_core import InputError, Portfolio, assess
from fptd_core.finance.credit.reading import firm_table_csv, read_firm_table

WANTED = {"A": ((0.5, 0.00125), (5.0, 0.0048)), "B": ((0.5, 0.003), (5.0, 0.011))}


def table(text, **options):
    return read_firm_table(text.encode(), "quotes.csv", **options)


def market(text, quoted=None):
    found = table(text)
    return found.market(*found.guesses(quoted))


@pytest.mark.parametrize(
    "text",
    [
        "Name,6M,5Y\nA,12.5,48\nB,30,110",
        ",0.5,5\nA,12.5,48\nB,30,110",
        "Ticker;Name;5 years;6 months\nA;Aa plc;48;12,5\nB;Bb AG;110;30",
        "CDS of 3 March\n\nTicker,Spread6m,Spread5y,Spread7y\nA,0.00125,0.0048,#N/A\nB,0.003,0.011,",
        "Entity,CDS 6M (%),CDS 5Y (%)\nA,0.125,0.48\nB,0.3,1.1",
        "Name\t6M\t5Y\nA\t12.5bp\t0.48%\nB\t30 bps\t110bp",
        "tenor(y),A,B\n0.5,12.5,30\n5,48,110",
        ",A,B\n6M,12.5,30\n5Y,48,110\nRecovery,40%,40%",
        "Months,A,B\n6,12.5,30\n60,48,110",
        (
            "Date,Name,Tenor,Par spread,Recovery\n2026-03-03,A,6M,12.5,40\n2026-03-03,B,5Y,110,40\n"
            "2026-03-03,A,5Y,48,40\n2026-03-03,B,0.5,30,40"
        ),
        "Name,Maturity,Bid,Ask\nA,6M,12,13\nA,5Y,46,50\nB,6M,28,32\nB,5Y,100,120",
    ],
)
def test_every_layout_gives_the_same_quotes(text):
    found = market(text)
    assert ({firm.name: firm.quotes for firm in found.firm}, found.quoted) == (WANTED, "cds")
    assert {firm.recovery for firm in found.firm} == {0.4}
    again = market(firm_table_csv(table(text).rows, table(text).guesses()[1]).decode("utf-8-sig"), "cds")
    assert again == found


@pytest.mark.parametrize(
    ("text", "quoted", "message"),
    [
        ("Name,1Y,5Y\nA,0.8,1.5", None, "CDS spreads or default probabilities?"),
        ("Name,1Y,5Y\nA,0.8,1.5", "cds", "0.8 in basis points, in percent, or decimals?"),
        ("Name,1Y,5Y\nA,20,wide", None, r'row 2, column "5Y" \("A"\): must be a number'),
        ("Tenor,A\n1Y,20\n5Y,-3", None, r'^column "5Y" \("A"\): must be a number from 0'),
        ("Name,1Y,5Y\nA,2%,120%", "probability", "below 100%, got 120%"),
        ("Name,Tenor,Spread\nA,5Y,20\nA,5Y,21", None, 'more than one quote for "A" at 5Y'),
        ("Name,Tenor,Spread\nA,5Y,20\nA,soon,21", None, '"soon" of "A" is no tenor'),
    ],
)
def test_doubt_is_asked_about_and_faults_are_named(text, quoted, message):
    with pytest.raises(InputError, match=message):
        market(text, quoted)


def test_firms_take_their_ratings_default_rates():
    rates = table("Rating,1,5\nAAA,0,0.4\nBBB,0.2,2\nB,4,20")
    firms = table("Firm,Rating,Notional\nMill,BBB+,5\nMine,b,2\nMint,NR,1", partial=True)
    joined = rates.joined(firms)
    found = joined.market(*rates.guesses())
    assert [(firm.name, firm.exposure, firm.quotes) for firm in found.firm] == [
        ("Mill", 5, ((1, 0.002), (5, 0.02))),
        ("Mine", 2, ((1, 0.04), (5, 0.2))),
        ("Mint", 1, ()),
    ]
    assert (found.quoted, joined.notes) == ("probability", ('there are no quotes for "Mint"',))


def test_equity_is_quantlibs_down_and_out_call_on_the_assets():
    portfolio = table("Company,Market cap,Total debt,Equity vol\nMill,30,70,45%").portfolio(rate=0.04)
    (firm,), today, days = portfolio.firm, ql.Date(1, 1, 2030), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today

    def equity(assets):
        """In units of the growing debt, the rate is what the assets earn beyond its growth."""
        rate, none = (
            ql.YieldTermStructureHandle(ql.FlatForward(today, r, days))
            for r in (0.04 - firm.barrier_growth, 0)
        )
        volatility = ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), firm.volatility, days)
        )
        call = ql.BarrierOption(
            ql.Barrier.DownOut,
            70,
            0,
            ql.PlainVanillaPayoff(ql.Option.Call, 70),
            ql.EuropeanExercise(today + 1825),
        )
        call.setPricingEngine(
            ql.AnalyticBarrierEngine(
                ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(assets)), none, rate, volatility)
            )
        )
        return call.NPV()

    assets = 70 * firm.assets
    assert equity(assets) == pytest.approx(30)
    assert firm.volatility * math.log(equity(1.0001 * assets) / 30) / math.log(1.0001) == pytest.approx(
        0.45, rel=1e-3
    )
    assert (firm.drift, portfolio.measure) == (pytest.approx(0.04 - firm.volatility**2 / 2), "risk-neutral")
    with pytest.raises(InputError, match=r'row 2, column "Debt" \("Mill"\): must be more than 0'):
        table("Name,Market cap,Debt,Equity volatility\nMill,30,0,45%").portfolio()


def test_a_law_and_a_barrier_survive_a_table():
    law = {"law": "empirical", "values": [-9.0, 0.0], "weights": [0.1, 0.9]}
    portfolio = Portfolio(
        firm=[{"name": "A", "assets": 2, "volatility": 0.2, "jump": law, "barrier": [[0, 0], [1, -0.1]]}]
    )
    assert read_firm_table(firm_table_csv(portfolio.to_dict()["firm"]), "firms.csv").portfolio() == portfolio


def test_a_shared_jump_rate_without_jumps_is_warned_of():
    found = assess(table("Name,Assets,Volatility\nA,2,25%").portfolio(jump_rate=0.1), 2000)
    assert "no firm has jumps" in found.warnings[0]


@pytest.mark.parametrize("text", ["Name,-5Y,1Y\nA,12,24", "Tenor,A\n-5Y,12\n1Y,24"])
def test_quotes_at_a_negative_tenor_are_left_out_with_a_note(text):
    assert market(text).firm[0].quotes == ((1.0, 0.0024),)
    assert '"-5Y" is not used' in table(text).notes[0]


def test_a_negative_tenor_in_the_long_layout_is_named():
    with pytest.raises(InputError, match='"-5Y" of "A" is no tenor'):
        table("Name,Tenor,Spread\nA,-5Y,12\nA,1Y,24")
