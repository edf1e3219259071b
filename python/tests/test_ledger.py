"""The package, as an analyst uses it."""

import pickle
import subprocess
import sys
import threading
import time
from datetime import date
from pathlib import Path

import pandas
import polars
import pyarrow
import pytest
from conftest import DAYS, PAIR

from index_ledger import Ledger, LedgerError, LedgerWarning


def test_a_table_crosses_as_arrow_with_real_dates_and_numbers(ledger: Ledger) -> None:
    levels = ledger.levels("pair", start="2024-01-03", end=pandas.Timestamp("2024-01-04"))
    assert levels.columns == ["date", "price", "total", "net", "divisor"]
    assert pyarrow.table(levels).schema.types[:2] == [pyarrow.date32(), pyarrow.float64()]
    assert levels.to_polars().select("date", "price").rows() == [(DAYS[1], 1005), (DAYS[2], 1010)]
    assert levels.to_pandas().set_index("date").loc["2024-01-04", "total"] == 1010
    assert levels["date"] == DAYS[1:3]
    assert "1005.0" in repr(levels)


def test_an_empty_table_keeps_its_types(ledger: Ledger) -> None:
    assert ledger.levels("PAIR", start=date(2025, 1, 1)).to_polars().dtypes[:2] == [polars.Date, polars.Float64]


def test_frames_of_each_library_are_imported_as_the_decimals_that_they_show(ledger: Ledger) -> None:
    panel = pandas.DataFrame({"ANVIL": [104.1], "BOLT": [50.3]}, index=pandas.to_datetime(["2024-01-08"]))
    ledger.import_(panel, kind="closes", basis="traded")
    ledger.import_(pyarrow.table({"date": [date(2024, 1, 9)] * 2, "symbol": ["ANVIL", "BOLT"], "close": [104.2, 50.0]}))
    ledger.run()
    assert ledger.levels("PAIR")["price"][-2:] == [1023.5, 1021]  # 5 x 104.1 + 10 x 50.3, and 5 x 104.2 + 500


def test_a_correction_warns_and_is_restated_and_the_past_stays_known(ledger: Ledger) -> None:
    before = ledger.status().fields["position"]
    wrong = polars.DataFrame({"date": [DAYS[3]], "symbol": ["BOLT"], "close": [51]})
    with pytest.raises(LedgerError, match="BOLT") as refused:
        ledger.import_(wrong)
    assert refused.value.code == 2
    assert pickle.loads(pickle.dumps(refused.value)).remedy == refused.value.remedy != ""
    with pytest.warns(LedgerWarning, match="a case is open"):
        ledger.import_(wrong, correct=True, reason="the vendor was wrong")
    assert ledger.restate()["index"] == ["PAIR"]
    assert ledger.restate("full", reason="as advised", approved_by="ben").fields["actor"] == "ana"
    assert ledger.levels("PAIR")["price"][-1] == 1025
    assert ledger.levels("PAIR", known_at=before)["price"][-1] == 1015
    assert ledger.verify().fields["root"] == ledger.checkpoint().fields["root"]


def test_a_definition_is_a_dict_a_text_or_a_path(ledger: Ledger, tmp_path: Path) -> None:
    by_price = PAIR | {"rules": {"members": "BOTH", "weighting": "price"}}
    text = ledger.definition("PAIR").fields["toml"].replace('"equal"', '"price"')
    (tmp_path / "pair.toml").write_text(text)
    for changed in (by_price, text, tmp_path / "pair.toml"):
        assert ledger.diff(changed).tables["levels"]["changed"] == [pytest.approx(1000 * 153 / 150)]


def test_the_other_commands_answer(ledger: Ledger, tmp_path: Path) -> None:
    assert ledger.holdings("PAIR", on=DAYS[0])["weight"] == [0.5, 0.5]
    assert ledger.rebalances("PAIR")["symbol"] == ["ANVIL", "BOLT"]
    assert ledger.stats("PAIR")["value"][0] == pytest.approx(0.015)
    assert ledger.explain("PAIR", symbol="BOLT").fields["held"] is True
    assert len(ledger.log(type="close")) == 8
    theirs = pandas.DataFrame({"date": DAYS, "close": [1000, 1005, 1010, 1016]})
    assert ledger.reconcile("PAIR", theirs)["date"] == [DAYS[3]]
    assert ledger.publish(tmp_path / "out")["state"] == ["written"]
    ledger.export(tmp_path / "books.ixl")
    assert Ledger.open(tmp_path / "books.ixl").snapshot("PAIR").fields == ledger.snapshot("PAIR").fields
    assert ledger.retire("PAIR", on=DAYS[3], reason="unused", approved_by="ben").fields["price"] == 1015


def test_errors_have_their_remedy(ledger: Ledger, tmp_path: Path) -> None:
    with pytest.raises(LedgerError, match="nearest is PAIR"):
        ledger.levels("PIAR")
    with pytest.raises(LedgerError) as missing:
        Ledger.open(tmp_path / "nowhere")
    assert missing.value.code == 3
    with pytest.raises(LedgerError, match="not published through 2024-01-09"):
        ledger.run(expect="2024-01-09")


def test_other_threads_go_on_during_a_call(ledger: Ledger, tmp_path: Path) -> None:
    # The call cannot end before this thread writes to the pipe, so it would hang with the lock.
    pipe = tmp_path / "theirs.csv"
    subprocess.run(["mkfifo", pipe], check=True)
    found = []
    thread = threading.Thread(target=lambda: found.append(len(ledger.reconcile("PAIR", pipe))))
    thread.start()
    time.sleep(0.2)
    pipe.write_text("date,close\n2024-01-02,1000\n2024-01-03,1006\n")
    thread.join()
    assert found == [1]


def test_the_example_plots_a_sweep(ixl: str, tmp_path: Path) -> None:
    subprocess.run([ixl, "demo"], cwd=tmp_path, check=True, capture_output=True)
    example = Path(__file__).parents[1] / "examples" / "sweep.py"
    printed = subprocess.check_output([sys.executable, example, "ledger", "FOCUS5", "a.png"], cwd=tmp_path, text=True)
    assert len({line.partition(":")[2] for line in printed.splitlines()}) == 4
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
