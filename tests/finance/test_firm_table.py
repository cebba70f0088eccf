"""Tables of firms as people save them."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptd_core import InputError, Option, Portfolio, load_portfolio
from fptd_core.finance.credit.reading import FirmTable, firm_table_csv, read_firm_table, read_matrix

SAMPLES = Path(__file__).parents[1] / "samples" / "applications"
CLEAN = "name,assets,volatility,drift,recovery\nMüller,1.8,0.25,-0.01,0.4\nCafé SA,2,0.3,0,0.35\n"
EUROPEAN = (
    "Portfolio, März 2026;;;;\r\n;;;;\r\n"
    "FIRM;Assets over default point;Asset Volatility;Drift;Recovery (%)\r\n"
    "Müller;1,8;25%;-1,0 %;40\r\n;;;;\r\n Café SA ;2;30%;0;35\r\n;;;;\r\n"
)


def read(data):
    return read_firm_table(data, "firms.csv").portfolio()


def workbook(*rows, far_cell=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    if far_cell:
        sheet[far_cell] = 1
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(EUROPEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        (
            CLEAN.replace("\nM", "\n,x,a year,-,-\nM").replace("Café SA", '"Café\nSA"')
            + "Total,3.8,0.55,0,0.75"
        ).encode(),
        CLEAN.encode().replace(b"recovery\n", b"recovery,\xa7\n"),
        ("sep=;\n" + EUROPEAN).encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r").encode(),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split("\n")).encode(),
        workbook(
            ["Our book"],
            [],
            [None, "Recovery %", "Name", "Assets", "Vol", "Drift"],
            [None, 0.4, "Müller", 1.8, "25%", -0.01],
            [],
            [None, 35, "Café SA", 2, 0.3, 0],
        ),
    ],
    ids=["bom", "utf-16", "cp1252", "units and total", "stray byte", "sep", "tabs", "quoted", "excel"],
)
def test_every_way_of_saving_gives_the_same_portfolio(data):
    assert read(data) == read(CLEAN.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            EUROPEAN.replace("30%", "high"),
            r'row 6, column "Asset Volatility" \("Café SA"\): must be a number .*got "high"',
        ),
        (CLEAN.replace("0.35", "35"), 'row 3, column "recovery" .*got 35.0; for 35%, write 0.35'),
        (CLEAN.replace("1.8", ""), 'row 2, column "assets" .*is missing'),
        (CLEAN.replace("Café SA", "Müller"), 'row 3, column "name": must be unique'),
        (CLEAN.replace("1.8", "1,8"), "row 2, has more cells than the header"),
        (CLEAN.replace("volatility", "risk"), 'no column "Volatility"'),
        (CLEAN.replace("drift", "vol"), 'more than one column for "vol'),
        (CLEAN.split("\n", maxsplit=1)[0], "1 to 1000 firms below its header, got 0"),
        ("\n\n", "is empty"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())


def test_assets_beside_default_points_are_divided():
    amounts = read(b"Name,Assets,Debt,Volatility\nA,200,100,0.2\nB,150,120,0.2\n")
    ratios = read(b"Name,Assets / default point,Debt,Volatility\nA,2,100,0.2\nB,1.25,,0.2\n")
    assert [firm.assets for firm in amounts.firm] == [firm.assets for firm in ratios.firm] == [2, 1.25]
    with pytest.raises(InputError, match='row 2, column "Debt": must be a number more than 0'):
        read(b"Name,Assets,Debt,Volatility\nA,200,,0.2\n")


def test_a_column_that_is_passed_over_is_reported():
    (note,) = read_firm_table(CLEAN.replace("recovery", "recovry").encode(), "firms.csv").notes
    assert note == 'the column "recovry" is not used; did you mean "recovery"?'


@pytest.mark.parametrize("name", ["=1+1", "'=x", "@a;=b", "<b>x</b>", 'A, "B"', "-3", "007", "Ærø"])
def test_a_saved_table_opens_again_and_holds_no_formula(name):
    one = Portfolio(firm=[{"name": name, "assets": 1 / 3 + 1, "volatility": 0.07, "jump_mean": -1e-7}])
    saved = firm_table_csv(one.to_dict()["firm"])
    assert saved.split(b"\n")[1].lstrip(b'"')[:1] not in b"=+-@"
    assert read(saved) == one


@pytest.mark.parametrize(
    ("cell", "loadings"),
    [
        ("Oil, gas 0.4, Europe: 30 %; Tier 1 = 0,2;", {"Oil, gas": 0.4, "Europe": 0.3, "Tier 1": 0.2}),
        ('"Tier 1, banks" 0.4; "a;""b""": 0.1', {"Tier 1, banks": 0.4, 'a;"b"': 0.1}),
        ('"Oil" 0.4, 5" pipe 0.1; 1,2 0.3', {'"Oil"': 0.4, '5" pipe': 0.1, "1,2": 0.3}),  # as in version 1
        ("Energy; Europe 0.3", "Energy; Europe 0.3"),
    ],
)
def test_a_cell_of_loadings(cell, loadings):
    assert FirmTable.typed([{"loadings": cell}]).rows == [{"loadings": loadings}]


def test_a_heading_names_its_factor_whole():
    header = (
        'Name,Assets,Vol,C++ loading,Oil (US) loading,"Loading: Oil, gas",loading_x,Banks - factor loading'
    )
    assert read(f"{header}\nA,2,0.2,.1,.1,.1,.1,.1".encode()).factors == (
        "C++",
        "Oil (US)",
        "Oil, gas",
        "x",
        "Banks",
    )


def test_odd_spaces_in_a_name_are_slips_unless_it_is_quoted():
    text = 'Name,Assets,Vol\nAcme\N{NO-BREAK SPACE}Oil,2,0.2\nBig  Bank,2,0.2\n"""Big  Bank""",2,0.2'
    assert list(read(text.encode()).names) == ["Acme Oil", "Big Bank", "Big  Bank"]


@pytest.mark.parametrize("columns", ["Assets,Volatility", "1Y,5Y", "5Y,Exposure"])
def test_a_firm_called_3m_is_no_tenor(columns):
    table = read_firm_table(f"Name,{columns}\nIBM,2,3\n3M,2,3\nGE,2,3".encode(), "firms.csv")
    assert [row["name"] for row in table.rows] == ["IBM", "3M", "GE"]


def test_a_labelled_matrix_follows_the_firms_order():
    text = "Correlations\n;b;C;a\nb;1;0,2;30%\nC;0,2;1;0\na;0,3;0;1\n"
    assert read_matrix(text.encode(), "m.csv", "abc") == [[1, 0.3, 0], [0.3, 1, 0.2], [0, 0.2, 1]]
    with pytest.raises(InputError, match='no row for the firm "d"'):
        read_matrix(text.encode(), "m.csv", "abd")


def test_workbooks_that_unpack_to_something_huge_are_refused():
    bomb = io.BytesIO(workbook(["name"]))
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 101 * 2**20)
    for data in (
        bomb.getvalue(),
        workbook(["name"], far_cell="XFD1048576"),
        workbook(["name"], far_cell="ZZ200000"),
    ):
        with pytest.raises(InputError, match="too large once unpacked"):
            read(data)
    with pytest.raises(InputError, match="damaged"):
        read(workbook(["name"])[:500])


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    st.integers(0, len(EUROPEAN)),
    st.integers(0, 20),
    st.binary(max_size=20) | st.text(';,"\n%-.19e', max_size=20).map(str.encode),
)
def test_any_bytes_give_a_portfolio_or_a_clear_error(place, length, noise):
    data = EUROPEAN.encode()[:place] + noise + EUROPEAN.encode()[place + length :]
    for reader in (read, lambda data: read_matrix(data, "m.csv", "ab")):
        try:
            outcome = reader(data)
        except InputError as error:
            outcome = str(error)
        assert outcome


def test_files_of_version_1_open_whole():
    option, portfolio = Option.load(SAMPLES / "v1-option.toml"), load_portfolio(SAMPLES / "v1-portfolio.toml")
    assert (option.kind, option.monitoring, option.jump.mean_up, option.run.seed) == (
        "up-and-in",
        52,
        0.05,
        7,
    )
    assert (option.rebate, option.dividend, option.jump_rate, option.run.paths) == (1.5, 0.01, 3, 5000)
    assert (portfolio.horizon, portfolio.rate, portfolio.jump_rate, portfolio.confidence) == (
        7,
        0.02,
        0.1,
        0.95,
    )
    assert portfolio.correlation[0][1] == 0.35
    assert tuple(portfolio.firm[0].model_dump(exclude_none=True).values()) == (
        "Ærø",
        2.5,
        0.2,
        0.03,
        0.01,
        -0.2,
        0.1,
        0.05,
        0.5,
        30,
    )
    assert load_portfolio(SAMPLES / "v1-firms.csv").firm == portfolio.firm
    assert Option.from_bytes(option.to_toml().encode()) == option
    assert Portfolio.from_bytes(portfolio.to_toml().encode()) == portfolio
