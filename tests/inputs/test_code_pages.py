"""Text that is not Unicode keeps its names."""

import pytest

import estimation
from tests.inputs.test_tables import text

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
def test_a_name_survives_its_code_page(tmp_path, encoding, name):
    (tmp_path / "data.csv").write_bytes(text("stock,year,catch,cpue", name + ",{},{},{}").encode(encoding))
    data = estimation.read(tmp_path / "data.csv")
    assert data.name == name
    assert any("--encoding" in note for note in data.notes)
