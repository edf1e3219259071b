"""The benchmark's index in polars and numpy, storing nothing. Prints its last level."""

import sys

import numpy as np
import polars as pl


def last_level(closes: str, lists: str) -> float:
    rows = pl.read_csv(closes, schema={"date": pl.Date, "symbol": pl.Categorical, "close": pl.Float64})
    members = pl.read_csv(lists, schema={"date": pl.Date, "list": pl.String, "symbol": pl.Categorical})
    days = rows["date"].unique().sort().to_physical().to_numpy()
    places = np.zeros(days[-1] + 1, dtype=np.int32)
    places[days] = np.arange(len(days))
    columns = rows["symbol"].to_physical().to_numpy()
    prices = np.empty((len(days), int(columns.max()) + 1))
    prices[places[rows["date"].to_physical().to_numpy()], columns] = rows["close"].to_numpy()

    listed = places[members["date"].to_physical().to_numpy()]
    held = members["symbol"].to_physical().to_numpy()
    starts = np.unique(listed)
    levels = np.full(len(days), 1000.0)
    for start, end in zip(starts, [*starts[1:], len(days) - 1], strict=True):
        quarter = prices[start : end + 1, held[listed == start]]
        levels[start : end + 1] = levels[start] * (quarter / quarter[0]).mean(axis=1)
    return float(levels[-1])


if __name__ == "__main__":
    print(last_level(sys.argv[1], sys.argv[2]))
