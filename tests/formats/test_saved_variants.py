"""Every input gives the clean file's result, however it was saved."""

import pytest

import ft2bn
from ft2bn.formats.numerals import parse_number
from ft2bn.formats.observations import read_observations, write_observations
from ft2bn.formats.tables.data import read_table
from ft2bn.model.observation import Observation
from support.files import FIXTURES, content, loaded, refusal, results, written

WAYS = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode("mac_roman"),
    "dos": lambda text: text.replace("\n", "\r\r\n").encode("cp850") + b"\x1a",
    "spaced": lambda text: ("\n\n" + text.replace("\n", "  \n\n")).encode(),
    "from markdown": lambda text: f"```text\n{text}```\n".encode(),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("extension", ["yaml", "json", "xml", "dft", "csv", "tsv"])
def test_models_under_a_misleading_name(extension, way, tmp_path):
    builder = (
        ft2bn.Builder().gate("Störung", "or", ["Tür", "b"]).event("Tür", probability=0.1).event("b", probability=0.5)
    )
    ft2bn.save(builder.build(), tmp_path / f"clean.{extension}")
    text = (tmp_path / f"clean.{extension}").read_text("utf-8-sig")
    tree = loaded(tmp_path, "m.dft" if extension == "xml" else "m.xml", WAYS[way](text))
    assert (results(tree), set(tree.events)) == ({"Störung": pytest.approx(0.55)}, {"Tür", "b"})


def test_a_guessed_code_page_is_named_and_can_be_chosen(tmp_path, monkeypatch):
    saved = "name,probability,label\nНасос,0.1,Отказ главного насоса охлаждения".encode("cp1251")
    assert "read as cp1251" in loaded(tmp_path, "m.csv", saved).warnings[0]
    monkeypatch.setenv("FT2BN_ENCODING", "koi8_r")
    assert list(loaded(tmp_path, "m.csv", "name,probability\nНасос,0.1".encode("koi8_r")).events) == ["Насос"]


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    assert "m.csv:3: the file is UTF-8, but" in refusal(tmp_path, "m.csv", "name,p\näöüß,0.1\n".encode() + b"\xeb,0.1")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("5,00E-06", 5e-6),
        ("0,001", 0.001),
        ("0.07%", 0.0007),
        ("1,234,567.5", 1234567.5),
        ("1 000", 1000),
        ("−1e−3", -0.001),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "1,2,3", "1_000", "nan", "inf", "1e", "%", "1 2"])
def test_what_is_no_number(text):
    assert parse_number(text) is None


def test_unreadable_files_are_all_named(tmp_path):
    paths = [written(tmp_path, "empty.yaml", " "), tmp_path / "emtpy.yaml", tmp_path]
    with pytest.raises(ft2bn.InputError, match=r"(?s)is empty.*did you mean 'empty.yaml'.*cannot be read"):
        ft2bn.load(*paths)
    with pytest.raises(ft2bn.InputError, match="given twice"):
        ft2bn.load(FIXTURES / "every_key.yaml", FIXTURES / ".." / "fixtures" / "every_key.yaml")


SEEN = [
    Observation("pump_a", "failed"),
    Observation("valve", excluded="stuck", time=12.5),
    Observation("fan", likelihood={"ok": 0.1, "failed": 0.9}, time=float("inf")),
]


@pytest.mark.parametrize("way", WAYS)
def test_the_fixture_of_observations(way, tmp_path):
    path = written(tmp_path, "seen.txt", WAYS[way]((FIXTURES / "every_observation.yaml").read_text()))
    assert content(read_observations(path)) == content(SEEN)


@pytest.mark.parametrize("name", ["seen.yaml", "seen.json"])
def test_observations_come_back(name, tmp_path):
    seen = [*SEEN, Observation("no", "1", time=0.0)]
    write_observations(seen, tmp_path / name)
    assert content(read_observations(tmp_path / name)) == content(seen)


def test_observations_in_a_table_and_their_faults(tmp_path):
    path = written(tmp_path, "seen.csv", "Round 2\nName;State;Not;Time\npump_a;failed\nvalve;;stuck;12,5")
    assert content(read_observations(path)) == content(SEEN[:2])
    bad = "format: ft2bn-observations/1\nobservations:\n- {name: a}\n- {name: a, stat: ok}"
    with pytest.raises(ft2bn.InputError, match=r"(?s)seen.yaml:3: .*exactly one.*seen.yaml:4: .*did you mean 'state'"):
        read_observations(written(tmp_path, "seen.yaml", bad))


def test_japanese_in_a_legacy_code_page(tmp_path):
    text = '{"format": "ft2bn/1", "events": {"a": {"probability": 0.1, "label": "表示ポンプ"}}}'
    assert loaded(tmp_path, "m.json", text.encode("cp932")).events["a"].label == "表示ポンプ"


def test_full_width_characters_in_keywords_and_numbers(tmp_path):
    tree = loaded(tmp_path, "m.csv", "name,type,rate （1/y）\nａ,ｂａｓｉｃ,８．７６")
    assert tree.events["ａ"].law.rate == pytest.approx(1e-3)


def test_titles_of_data_in_another_case_with_remarks_and_a_row_of_dashes(tmp_path):
    path = written(tmp_path, "r.csv", "Log\nLow Pressure,VALVE,Remarks,A,Ab\n-,-\nok,failed,noisy,ok,ok")
    table = read_table(path, {"low_pressure", "valve", "a", "A", "ab", "AB"})
    assert table.header == ["low_pressure", "valve", "A", "Ab"]
    assert [row.cells for row in table.rows] == [["ok", "failed", "ok", "ok"]]


@pytest.mark.parametrize("others", ["1.500,5;2.5", "2,5;2.5", "1.000.000;1", ">0,5;1"])
def test_a_point_before_three_digits_is_not_guessed_among_decimal_commas(others, tmp_path):
    table = read_table(written(tmp_path, "r.tsv", f"a;b;c\n1.000;{others}".replace(";", "\t")), "abc")
    with pytest.raises(ft2bn.InputError, match="ambiguous"):
        table.sheet.number("1.000", table.location)


def test_observations_need_not_state_their_format(tmp_path):
    path = written(tmp_path, "seen.yaml", "observations:\n- {name: pump_a, state: failed}")
    assert content(read_observations(path)) == content(SEEN[:1])
