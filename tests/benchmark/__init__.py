"""The benchmark behind docs/performance.md: ``python -m tests.benchmark [parts]``."""
