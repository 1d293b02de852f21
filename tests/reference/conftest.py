"""Other programs' answers on data that the project may not redistribute. ESTIMATION_REFERENCE can name their folder."""

import json
import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("ESTIMATION_REFERENCE", Path(__file__).parents[3] / "shared" / "reference"))


@pytest.fixture(scope="session")
def reference():
    if not (FOLDER / "answers.json").is_file():
        pytest.skip("the reference data are other projects', and are not in this checkout")
    return FOLDER


@pytest.fixture(scope="session")
def answers(reference):
    return json.loads((reference / "answers.json").read_text(encoding="utf-8"))
