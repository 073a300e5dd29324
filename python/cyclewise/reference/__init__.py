"""The paper in plain Python, in the paper's order: to read, to test against, and to benchmark.

Nothing here calls the Rust core, and inputs are not checked.
"""

from cyclewise.reference._rainflow import Cycle, count_cycles, life_loss, life_loss_subgradient
from cyclewise.reference._subgradient import Run, subgradient_method

__all__ = ["Cycle", "Run", "count_cycles", "life_loss", "life_loss_subgradient", "subgradient_method"]
