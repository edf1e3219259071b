"""What the program writes, read by other people's code."""

import importlib
import io
import subprocess
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from urllib.request import urlopen

import openpyxl
import polars
import pyarrow.parquet
import pytest
from conftest import DAYS

from index_ledger import Ledger


@pytest.fixture
def address(ixl: str, ledger: Ledger) -> Iterator[str]:
    command = [ixl, "serve", "--ledger", ledger.path, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        assert server.stderr
        yield server.stderr.readline().split()[-1]
        server.kill()


def test_parquet_has_real_dates_and_numbers(ixl: str, ledger: Ledger, address: str) -> None:
    written = subprocess.check_output([ixl, "levels", "PAIR", "--ledger", ledger.path, "--format", "parquet"])
    assert urlopen(f"{address}/api/v1/levels?index=PAIR&format=parquet").read() == written
    expected = list(zip(DAYS, [1000, 1005, 1010, 1015], strict=True))
    assert polars.read_parquet(written).select("date", "price").rows() == expected
    assert pyarrow.parquet.read_table(io.BytesIO(written))["date"].to_pylist() == DAYS


def test_a_workbook_has_real_dates_and_numbers_and_its_text_stays_text(address: str) -> None:
    book = openpyxl.load_workbook(io.BytesIO(urlopen(f"{address}/api/v1/status?format=xlsx").read()))
    header, row = book["indexes"].rows
    cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
    assert cells["published"].value == datetime(2024, 1, 5)
    assert cells["price"].value == 1015
    assert (cells["name"].value, cells["name"].data_type) == ("=1+1", "s")


def test_a_generated_client_reads_typed_answers(address: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "api.json").write_bytes(urlopen(f"{address}/api/v1/openapi.json").read())
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    generate = "generate --path api.json --config config.json --meta none --output-path generated"
    subprocess.run([sys.executable, "-m", "openapi_python_client", *generate.split()], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    client = importlib.import_module("generated").Client(f"{address}/api/v1", httpx_args={"trust_env": False})

    def read(route: str, **parameters: str) -> object:
        return importlib.import_module(f"generated.api.default.{route}").sync(client=client, **parameters).data

    assert [(row.date, row.price) for row in read("levels", index="PAIR")][-1] == (DAYS[3], 1015)
    assert read("status").indexes[0].published == DAYS[3]
    assert read("holdings", index="PAIR")[1].symbol == "BOLT"
    assert read("explain", index="PAIR").holdings[0].symbol == "ANVIL"
    assert read("stats", index="PAIR")[0].value == pytest.approx(0.015)
    assert read("audit", index="PAIR")[0].date == DAYS[0]
