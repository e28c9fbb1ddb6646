from pathlib import Path

import opasyn
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def paper():
    return opasyn.read_plant(ROOT / "datasets/paper.fsm", secret=["0", "4", "10"])


@pytest.fixture
def supervisor(paper):
    return opasyn.synthesize(paper).supervisor


@pytest.fixture
def cell():
    files = [ROOT / "datasets/cell" / name for name in ("mill.csv", "lathe.csv")]
    return opasyn.read_plant(files, secret=["prototype", "gauged"])


@pytest.fixture
def buffer():
    return ROOT / "datasets/cell/buffer.csv"
