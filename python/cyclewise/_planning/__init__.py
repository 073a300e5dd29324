"""Planning: what a log has cost, what a datasheet implies, what a forecast earns, and what to build."""

from .assessing import Assessment, assess
from .backtesting import Backtest, backtest
from .fitting import StressFit, fit_stress
from .sizing import size
from .sizing_result import Sizing

__all__ = ["Assessment", "Backtest", "Sizing", "StressFit", "assess", "backtest", "fit_stress", "size"]
