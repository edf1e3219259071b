"""The benchmark's momentum index in bt, from the same closes. Prints its last level."""

import sys
from typing import Any

import bt
import pandas as pd

HOLDINGS, ENTER_RANK, STAY_RANK, CAP = 500, 400, 600, 0.003


class BufferedMomentum:
    """Selects by the growth of twelve months, and weighs in proportion to it."""

    def __init__(self, prices: pd.DataFrame) -> None:
        self.prices = prices
        self.held: set[str] = set()

    def __call__(self, target: Any) -> bool:  # noqa: ANN401
        start = self.prices.index.asof(target.now - pd.DateOffset(months=12))
        growth = self.prices.loc[target.now] / self.prices.loc[start]
        ranked = list((growth - 1).sort_values(ascending=False, kind="stable").index)
        staying = [ticker for ticker in ranked[:STAY_RANK] if ticker in self.held]
        chosen = list(dict.fromkeys(ranked[:ENTER_RANK] + staying + ranked))[:HOLDINGS]
        self.held = set(chosen)
        target.temp["weights"] = (growth[chosen] / growth[chosen].sum()).to_dict()
        return True


def last_level(closes: str, base_date: str) -> float:
    prices = pd.read_csv(closes, parse_dates=["date"]).pivot(index="date", columns="symbol", values="close")
    days = prices.loc[pd.Timestamp(base_date) :]
    month_ends = days.index.to_series().groupby(pd.DatetimeIndex(days.index).to_period("M")).max()
    algos = [
        bt.algos.RunOnDate(*month_ends),
        BufferedMomentum(prices),
        bt.algos.LimitWeights(CAP),
        bt.algos.Rebalance(),
    ]
    backtest = bt.Backtest(bt.Strategy("index", algos), days, integer_positions=False, progress_bar=False)
    backtest.run()
    return float(backtest.strategy.prices.iloc[-1]) * 10


if __name__ == "__main__":
    print(last_level(sys.argv[1], sys.argv[2]))
