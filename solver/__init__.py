"""Time-dependent MDPs (Boyan and Littman, 2000), solved exactly in continuous time.

The names here are the public interface. Each is loaded on first use, so that reading a stored night's
policy never imports the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.distributions import Continuous, Discrete
    from solver.piecewise.function import Piecewise
    from solver.tmdp.grid import GridSolution, solve_on_grid
    from solver.tmdp.model import Absolute, Model, ModelError, Outcome, Relative
    from solver.tmdp.plot import plot_state
    from solver.tmdp.solution import Decision, Rule, Solution
    from solver.tmdp.solve import ConvergenceError, Enclosure, enclose, solve

__all__ = [
    "Absolute",
    "Continuous",
    "ConvergenceError",
    "Decision",
    "Discrete",
    "Enclosure",
    "GridSolution",
    "Model",
    "ModelError",
    "Outcome",
    "Piecewise",
    "Relative",
    "Rule",
    "Solution",
    "enclose",
    "plot_state",
    "solve",
    "solve_on_grid",
]

_HOMES = (
    "distributions",
    "piecewise.function",
    "tmdp.model",
    "tmdp.solution",
    "tmdp.solve",
    "tmdp.grid",
    "tmdp.plot",
)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'solver' has no attribute {name!r}")
    modules = (import_module(f"solver.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return list(__all__)
