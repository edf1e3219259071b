"""A small ledger, and the program where a test needs it."""

import os
import shutil
from datetime import date
from pathlib import Path

import polars
import pytest

from index_ledger import Ledger

DAYS = [date(2024, 1, day) for day in (2, 3, 4, 5)]
PAIR = {
    "symbol": "PAIR",
    "name": "=1+1",
    "kind": "basket",
    "base_date": DAYS[0],
    "rules": {"members": "BOTH", "weighting": "equal"},
}


@pytest.fixture
def ledger(tmp_path: Path) -> Ledger:
    """ANVIL gains 1 a day from 100 and BOLT stays at 50, so PAIR gains 5 a day from 1,000."""
    ledger = Ledger.init(tmp_path / "ledger", actor="ana")
    closes = {"date": DAYS * 2, "symbol": ["ANVIL"] * 4 + ["BOLT"] * 4, "close": [100, 101, 102, 103] + [50] * 4}
    members = tmp_path / "members.csv"
    members.write_text("date,list,symbol\n2024-01-02,BOTH,ANVIL\n2024-01-02,BOTH,BOLT\n")
    ledger.import_(polars.DataFrame(closes), members)
    ledger.define(PAIR)
    ledger.run()
    return ledger


@pytest.fixture
def ixl() -> str:
    """The program of `IXL`, or else the one on the path."""
    program = os.environ.get("IXL") or shutil.which("ixl")
    if program is None:
        assert "CI" not in os.environ, "set IXL to the program"
        pytest.skip("there is no ixl")
    return program
