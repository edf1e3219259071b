"""The benchmark's index in bt, from the same files. Prints its last level."""

import sys

import bt
import pandas as pd


def last_level(closes: str, lists: str) -> float:
    prices = pd.read_csv(closes, parse_dates=["date"]).pivot(index="date", columns="symbol", values="close")
    members = pd.read_csv(lists, parse_dates=["date"])
    members["weight"] = 1 / members.groupby("date")["symbol"].transform("count")
    weights = members.pivot(index="date", columns="symbol", values="weight")
    strategy = bt.Strategy("index", [bt.algos.WeighTarget(weights), bt.algos.Rebalance()])
    backtest = bt.Backtest(strategy, prices, integer_positions=False, progress_bar=False)
    backtest.run()
    return float(backtest.strategy.prices.iloc[-1]) * 10


if __name__ == "__main__":
    print(last_level(sys.argv[1], sys.argv[2]))
