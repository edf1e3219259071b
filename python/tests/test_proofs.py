"""The manual's script, which has none of our code, checks proofs and reads their events."""

import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

REPOSITORY = Path(__file__).parents[2]
FIXTURES = REPOSITORY / "fixtures"
# For some types of event: a field of the script's, and the program's name for it.
FIGURES = {
    "close": {"price": "price", "volume": "volume"},
    "tick": {"price": "price", "size": "size"},
    "level": {"price": "price", "total": "total", "net": "net", "divisor": "divisor"},
}


def script(proof: Path, key: Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-I", REPOSITORY / "docs/check_proof.py", proof, key]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def proven(proof: Path, key: Path) -> Any:
    done = script(proof, key)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class Program:
    def __init__(self, ixl: str, folder: Path) -> None:
        self.ixl = ixl
        self.folder = folder

    def ask(self, *words: object) -> str:
        return subprocess.check_output([self.ixl, *map(str, words)], cwd=self.folder, text=True)

    def prove(self, position: int) -> tuple[Path, Path]:
        (self.folder / "proof").write_text(self.ask("prove", position))
        (self.folder / "key").write_text(self.ask("checkpoint", "--public-key"))
        return self.folder / "proof", self.folder / "key"


@pytest.fixture
def program(ixl: str, tmp_path: Path) -> Program:
    return Program(ixl, tmp_path)


def test_a_dividend_is_read_as_it_was_imported_and_no_changed_proof_passes(program: Program) -> None:
    (program.folder / "paid.csv").write_text("date,symbol,type,amount\n2024-01-05,ANVIL,dividend,0.245\n")
    program.ask("init")
    program.ask("import", "paid.csv", "--actor", "ana")
    [event] = json.loads(program.ask("log", "--type", "action", "--format", "json"))
    proof, key = program.prove(event["position"])
    read = proven(proof, key)
    action = read["event"]["fact"]["Action"]["action"]
    assert (action["symbol"], action["kind"], action["amount"]) == ("ANVIL", "Dividend", "0.245")
    assert (read["event"]["day"], read["event"]["line"]) == ("2024-01-05", 2)
    assert (read["commit"]["actor"], read["commit"]["sources"][0]["name"]) == ("ana", "paid.csv")

    assert "not proven" in script(proof, FIXTURES / "format-1/public-key").stderr
    lines = proof.read_text().split("\n")
    for number, line in enumerate(lines):
        if line:
            place = len(line) // 2
            changed = line[:place] + ("2" if line[place] == "1" else "1") + line[place + 1 :]
            proof.write_text("\n".join([*lines[:number], changed, *lines[number + 1 :]]))
            assert "not proven" in script(proof, key).stderr, line


@pytest.mark.parametrize("archive", ["format-1/archive.ixl", "format-2/whole/archive.ixl"])
def test_every_type_of_event_is_read_as_the_program_reads_it(program: Program, archive: str) -> None:
    program.ask("restore", FIXTURES / archive)
    last = {event["type"]: event for event in json.loads(program.ask("log", "--format", "json"), parse_float=Decimal)}
    assert len(last) > 30
    for kind, event in last.items():
        read = proven(*program.prove(event["position"]))
        assert (read["position"], read["commit"]["actor"]) == (event["position"], event["actor"])
        if event["date"] and "day" in read["event"]:
            assert read["event"]["day"] == event["date"], kind
        for ours, theirs in FIGURES.get(kind, {}).items():
            figure = read["event"][ours]
            assert (figure and Decimal(figure)) == event["values"][theirs], kind
        if kind == "signal":
            assert read["event"].items() >= event["values"].items()
        if kind == "rebalance":
            targets = read["event"]["kind"]["Rebalance"]["rebalance"]["targets"]
            expected = [(target["symbol"], target["shares"]) for target in event["values"]["targets"]]
            assert [(target["symbol"], Decimal(target["shares"])) for target in targets] == expected
