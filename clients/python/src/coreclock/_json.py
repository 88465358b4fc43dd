"""JSON that rounds nothing."""

import json
import operator
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

Object = dict[str, Any]


def encode(value: Mapping[str, Any]) -> bytes:
    return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False, separators=(",", ":")).encode()


def decode(data: bytes) -> Object:
    value = json.loads(data, object_hook=_with_fractions)
    if not isinstance(value, dict):
        raise ValueError("the JSON is not an object")
    return value


def _plain(value: Any) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Decimal | Fraction):
        if value == int(value):
            return int(value)
        if Fraction(repr(float(value))) == Fraction(value):
            return float(value)
        raise ValueError(f"{value} cannot be written exactly in JSON")
    if hasattr(value, "__index__"):  # NumPy's integers are not ints.
        return operator.index(value)
    raise TypeError(f"a {type(value).__name__} cannot be written in JSON")


def _with_fractions(fields: Object) -> Object:
    # A product may have one of these names too, but its value is then never a string.
    if isinstance(fields.get("exact_price"), str):
        fields["exact_price"] = Fraction(fields["exact_price"])
    if isinstance(fields.get("mu"), str):
        fields["mu"] = Fraction(fields["mu"])
        fields["prices"] = [Fraction(price) for price in fields["prices"]]
    return fields
