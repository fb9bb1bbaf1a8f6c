"""Compare forecasters on a series' own past, and say whether the difference is real."""

from evoforecast_adapters.backtest.result import BacktestResult
from evoforecast_adapters.backtest.run import backtest

__all__ = ["BacktestResult", "backtest"]
