"""The modules that stood here in release 0.1.0, each under its old name."""

import sys
from importlib import import_module

_HOMES = {
    "bitset": "search.bitset",
    "chains": "many_machines.chains",
    "differencing": "search.differencing",
    "exhaustive": "many_machines.exhaustive",
    "free_resources": "paper.free_resources",
    "group_technology": "earlier.group_technology",
    "many_bounds": "many_machines.packing",
    "many_machines": "many_machines.rounds",
    "max_load": "earlier.max_load",
    "meet": "search.meet",
    "one_split": "earlier.one_split",
    "pairs": "many_machines.pairs",
    "search": "search.budget",
    "solve": "solver",
    "split_bounds": "search.split_bounds",
    "two_machines": "two_machines.best_split",
}

for _old, _new in _HOMES.items():
    globals()[_old] = sys.modules[f"{__name__}.{_old}"] = import_module(f"resched.{_new}")
