"""Schedule jobs that share exclusive resources on identical machines, with a proved gap."""

__version__ = "0.1.0"

from typing import TYPE_CHECKING, Any

from .beyond.group_technology import group_technology
from .beyond.max_load import max_load
from .beyond.one_split import one_split
from .beyond.solve import solve
from .io.read import read
from .io.write import write
from .model.errors import InfeasibleSchedule, InputError, InputWarning
from .model.instance import Instance
from .model.schedule import Schedule
from .model.verify import verify
from .paper.bounds import lower_bound
from .paper.explain import explain
from .paper.fptas import fptas
from .paper.shop_methods import open_shop
from .paper.subset_sum import subset_sum

if TYPE_CHECKING:
    from .plots.gantt import plot_gantt

__all__ = [
    "InfeasibleSchedule",
    "InputError",
    "InputWarning",
    "Instance",
    "Schedule",
    "explain",
    "fptas",
    "group_technology",
    "lower_bound",
    "max_load",
    "one_split",
    "open_shop",
    "plot_gantt",
    "read",
    "solve",
    "subset_sum",
    "verify",
    "write",
]


def __getattr__(name: str) -> Any:
    # matplotlib takes longer to import than most instances take to solve.
    if name == "plot_gantt":
        from .plots.gantt import plot_gantt

        return plot_gantt
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
