"""Bidders' signatures. The signed text is in docs/custody.md, and never changes."""

import base64
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ._json import Object

Line = tuple[object, ...]


class Key:
    """A private key, from a file that `coreclock keygen` wrote. It needs the package `cryptography`.

    With `as_auctioneer` it is the set-up's `auctioneer_key`, with which a bidding system enters a bid for a bidder.
    """

    def __init__(self, path: str | os.PathLike[str], *, as_auctioneer: bool = False) -> None:
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        try:
            key = load_pem_private_key(Path(path).read_bytes(), None)
        except (TypeError, ValueError):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            raise ValueError(f"{path} is not an Ed25519 private key, as 'coreclock keygen' writes")
        self._key = key
        self._as_auctioneer = as_auctioneer

    def signature(self, auction: str, seed_commitment: str, serial: int, verb: str, command: Object) -> Object:
        """Returns the `signature` of a command that has its `command_id`, `reruns` and `bidder`."""
        try:
            lines: list[Line] = [
                ("coreclock signed command 1",),
                ("auction", auction),
                ("seed_commitment", seed_commitment),
                ("reruns", command["reruns"]),
                ("bidder", command["bidder"]),
                ("signer", "auctioneer" if self._as_auctioneer else "bidder"),
                ("serial", serial),
                ("command_id", command["command_id"]),
                ("command", verb),
                *BIDDER_COMMANDS[verb](command),
            ]
        except KeyError as missing:
            raise ValueError(f"{verb} cannot be signed without the field {missing}") from None
        text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
        signature = {"serial": serial, "value": base64.b64encode(self._key.sign(text.encode())).decode()}
        return {"by": "auctioneer", **signature} if self._as_auctioneer else signature


def _lots(package: Mapping[str, int]) -> list[Line]:
    # Python sorts by code point, which is also the byte order of UTF-8.
    return [("lot", product, quantity) for product, quantity in sorted(package.items()) if quantity != 0]


def _clock_bid(command: Object) -> Iterator[Line]:
    yield "round", command["round"]
    yield from _lots(command["package"])


def _demand_bid(command: Object) -> Iterator[Line]:
    yield "round", command["round"]
    for row in command["demands"]:
        yield "demand", row["product"], row["quantity"]
        if "price" in row:
            yield "price", row["price"]
        if row.get("all_or_nothing"):
            yield "all_or_nothing", "true"
        if "random" in row:
            yield "random", row["random"]


def _supplementary_bids(command: Object) -> Iterator[Line]:
    for bid in command["bids"]:
        yield "bid", bid["amount"]
        yield from _lots(bid["package"])


def _assignment_bids(command: Object) -> Iterator[Line]:
    yield "product", command["product"]
    for bid in command["bids"]:
        yield "bid", bid["amount"]
        yield from (("block", block) for block in bid["blocks"])


def _use_extension(command: Object) -> Iterator[Line]:
    yield "phase", command["phase"]
    yield "round", command.get("round", 0)


BIDDER_COMMANDS: dict[str, Callable[[Object], Iterator[Line]]] = {
    "clock_bid": _clock_bid,
    "demand_bid": _demand_bid,
    "supplementary_bids": _supplementary_bids,
    "assignment_bids": _assignment_bids,
    "use_extension": _use_extension,
}
