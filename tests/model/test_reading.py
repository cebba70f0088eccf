import json
from pathlib import Path

import pytest

from fptd_core import InputError, Scenario

SAMPLE = Path(__file__).parents[1] / "samples" / "v1-every-key.toml"
CLEAN = Scenario.load(SAMPLE)
TEXTS = {
    "toml": SAMPLE.read_text(encoding="utf-8"),
    "json": json.dumps(CLEAN.to_dict(), indent=1, ensure_ascii=False),
}


@pytest.mark.parametrize("syntax", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["bare", "marked"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
def test_any_unicode_file_loads_like_a_clean_one(syntax, encoding, mark, line_end):
    assert Scenario.from_bytes((mark + TEXTS[syntax].replace("\n", line_end)).encode(encoding)) == CLEAN


@pytest.mark.parametrize(("name", "code_page"), [("Société", "cp1252"), ("Северная компания", "cp1251")])
def test_a_guessed_code_page_is_announced(name, code_page):
    with pytest.warns(UnicodeWarning, match=code_page):
        assert Scenario.from_bytes(TEXTS["toml"].replace("Société", name).encode(code_page)).names[0] == name


@pytest.mark.filterwarnings("error")
def test_a_code_page_in_a_comment_does_not_matter():
    text = "# café\n" + TEXTS["toml"].replace("Société", "A")
    assert Scenario.from_bytes(text.encode("cp1252")).names[0] == "A"


@pytest.mark.parametrize(("syntax", "name"), [("toml", "a.json"), ("json", "a.toml"), ("toml", "a.toml.txt")])
def test_the_extension_does_not_matter(tmp_path, syntax, name):
    (tmp_path / name).write_text(TEXTS[syntax], encoding="utf-8")
    assert Scenario.load(tmp_path / name) == CLEAN


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "mine is empty"),
        (b"version = 1\nhorizon = 1,5\n", "mine is not valid TOML: .*line 2.*horizon = 1,5"),
        (b'{\n"horizon": }', "mine is not valid JSON: .*line 2"),
        (b'{"horizon": 1, "horizon": 2}', 'the key "horizon" appears twice'),
        (b"// exported\n{}", "not valid JSON: .*// exported"),
        (b'{"horizon": NaN}', "horizon must be between .* got nan"),
        (b'[{"horizon": 1}]', "must be a table .* got a list"),
        (b'{"a":' * 100_000, "nested too deeply"),
        (b"a = " + b"[" * 100_000, "nested too deeply"),
        (b"horizon = " + b"9" * 5000, "too many digits"),
        (b"PK\x03\x04\x14\0\0\0\x08\xe9", "not a text file"),
        (b"\xff\xfea\0b", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_gets_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_bytes(data, "mine")


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent", "no such file"), (".", "is a folder"), ("a" * 300, "cannot be read"), ("\0", "file name")],
    ids=["absent", "folder", "long", "nul"],
)
def test_an_unreadable_path_gets_its_cause(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        Scenario.load(tmp_path / name)
