"""Tries an index with several numbers of holdings, and plots what each would have done.

    ixl demo
    python sweep.py ledger FOCUS5 sweep.png

It works on a copy, so the ledger itself is left as it is.
"""

import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from matplotlib.figure import Figure

from index_ledger import Ledger

HOLDINGS = [2, 3, 4, 5]


def sweep(ledger: Ledger, index: str) -> Figure:
    """Defines a variant for each value, and draws their total levels beside their turnover."""
    recorded = tomllib.loads(ledger.definition(index).fields["toml"])
    recorded.pop("symbols", None)
    names = {count: f"TRY{count}" for count in HOLDINGS}
    ledger.define(
        *(
            recorded | {"symbol": name, "rules": recorded["rules"] | {"holdings": count}}
            for count, name in names.items()
        )
    )
    ledger.run()

    figure = Figure(figsize=(11, 4), layout="constrained")
    levels, turnover = figure.subplots(1, 2, width_ratios=[3, 1])
    for count, name in names.items():
        frame = ledger.levels(name).to_pandas()
        stats = {row["measure"]: row["value"] for row in ledger.stats(name)}
        levels.plot(frame["date"], frame["total"], label=f"{count} holdings", linewidth=1)
        turnover.bar(str(count), 100 * stats["turnover"])
        print(f"{count} holdings: return {stats['return']:.1%}, turnover {stats['turnover']:.0%} a year")
    levels.set(title=f"Total level of {index}")
    levels.legend()
    turnover.set(title="Turnover a year, %", xlabel="holdings")
    return figure


def main(ledger: str, index: str, picture: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(ledger, Path(folder, "ledger"))
        sweep(Ledger.open(copy), index).savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
