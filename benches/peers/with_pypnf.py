"""Charts each line of readings with pypnf. Prints each chart's columns, then the seconds that one took."""

import sys
import time
from pathlib import Path

import numpy as np
from pypnf import PointFigureChart


def columns(readings: list[float]) -> int:
    chart = PointFigureChart(ts={"close": np.array(readings)}, method="cl", reversal=3, boxsize=3.25, scaling="log")
    chart.get_breakouts()
    return int(chart.matrix.shape[1])


def main(path: str) -> None:
    charts = [[float(reading) for reading in line.split()] for line in Path(path).read_text().splitlines()]
    started = time.perf_counter()
    counts = [columns(readings) for readings in charts]
    print(*counts, (time.perf_counter() - started) / len(charts))


if __name__ == "__main__":
    main(sys.argv[1])
