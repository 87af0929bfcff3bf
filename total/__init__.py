"""Bounds on the failure probability of fault-tolerant computers.

The interface is the `total` command. Every module in this package is private.
"""

__version__ = "0.1.0"
__all__: list[str] = []
