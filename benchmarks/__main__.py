"""Run all benchmarks, or those named: python -m benchmarks [NAME ...]."""

import sys
from importlib import import_module

NAMES = ["paper", "files"]

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    import_module(f"benchmarks.{name}").main()
