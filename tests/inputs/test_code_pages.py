"""Unicode and Western text keep their names. Any other text keeps its numbers."""

import pytest

import estimation
from tests.inputs.test_tables import assert_albacore, text

NAMES = [
    ("cp1252", "Anchoa de Cádiz"),
    ("cp1252", "Köhler Größe"),
    ("cp1252", "Rødspætte"),
    ("cp1252", "Þorskur"),
    ("cp1252", "Rødspætte og Observação"),
    ("cp1252", "Geë Rügî-Teçnôsö"),
    ("cp1252", "Cœlacanthe"),
    ("cp1250", "Śledź bałtycki"),
    ("cp1250", "Štika říční"),
    ("cp1251", "Треска"),
    ("cp1251", "Год Улов Индекс"),
    ("koi8-r", "Треска баренцевоморская"),
    ("cp1253", "Γαύρος"),
    ("cp1254", "Çaça balığı"),
    ("cp1257", "Reņģe un brētliņa"),
    ("cp1255", "דג מושט הגליל"),
    ("cp1256", "سمك السردين"),
    ("cp874", "ปลาทูอ่าวไทย"),
    ("cp932", "マサバ太平洋系群"),
    ("gbk", "东海带鱼"),
    ("cp949", "고등어"),
    ("cp950", "台灣鯖魚"),
]


@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_a_code_page_gives_the_right_numbers_and_its_name_the_right_text(tmp_path, encoding, name):
    (tmp_path / "data.csv").write_bytes(text("stock,year,catch,cpue", name + ",{},{},{}").encode(encoding))
    data = estimation.read(tmp_path / "data.csv")
    assert_albacore(data)
    assert (data.name == name) == (encoding == "cp1252")
    assert estimation.read(tmp_path / "data.csv", encoding=encoding).name == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_keeps_every_name(tmp_path, encoding):
    for _, name in NAMES:
        (tmp_path / "data.csv").write_bytes(text("stock,year,catch,cpue", name + ",{},{},{}").encode(encoding))
        assert estimation.read(tmp_path / "data.csv").name == name


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_mark_is_named_and_offered(tmp_path, encoding):
    (tmp_path / "data.csv").write_bytes(text().encode(encoding))
    with pytest.raises(estimation.InputError, match="UTF-16") as stop:
        estimation.read(tmp_path / "data.csv")
    assert [way.options for way in stop.value.ways] == [{"encoding": encoding}]
