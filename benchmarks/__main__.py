"""Run all benchmarks, or those named: python -m benchmarks [NAME ...]."""

import sys
from importlib import import_module

from .measure import save_setup

NAMES = [
    "paper",
    "two_machines",
    "versus",
    "many_machines",
    "hard",
    "general",
    "shops",
    "time_limits",
    "earlier",
    "files",
    "plugin",
]

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
save_setup()
for name in sys.argv[1:] or NAMES:
    import_module(f"benchmarks.{name}").main()
