"""A client of coreclock's HTTP API, and of its solver. Amounts are ints, and exact prices are Fractions."""

from ._client import Client, new_id
from ._errors import Error, NoAnswer, Refused, SolveFailed
from ._signing import Key
from ._solver import Solver, solve

__all__ = ["Client", "Error", "Key", "NoAnswer", "Refused", "SolveFailed", "Solver", "new_id", "solve"]
