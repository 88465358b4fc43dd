"""Commands, queries and topics of one auction."""

import ssl
import threading
import time
import uuid
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any

from ._errors import NoAnswer, Refused
from ._json import Object, decode, encode
from ._signing import BIDDER_COMMANDS, Key
from ._transport import Attempts, Transport, segment


def new_id() -> str:
    """Returns a fresh command id. Keep it until the command is answered."""
    return str(uuid.uuid4())


class Client:
    """A client of one auction, which need not be open yet. Threads may share it.

    Its methods raise `Refused` if the request changed nothing, and `NoAnswer` if they cannot tell.

    Args:
        urls: The address of `serve --web`, or those of several processes, which are tried in turn.
        token: What `coreclock credentials token` printed.
        key: Signs each command that is made in a bidder's name.
        patience: The seconds for which one call goes on trying, or a topic on reconnecting.
        timeout: The seconds of silence after which a request is first sent again. They then double.
        silence: The seconds of silence after which a topic reconnects. The service writes at least every 10.
        tls: For a private certificate authority, or a client certificate.
    """

    def __init__(
        self,
        urls: str | Sequence[str],
        auction: str,
        token: str,
        *,
        key: Key | None = None,
        patience: float = 60,
        timeout: float = 2,
        silence: float = 25,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        if not auction:
            raise ValueError("the auction's id is empty")
        self._transport = Transport([urls] if isinstance(urls, str) else urls, token, tls, patience, timeout)
        self._auction, self._key, self._silence = auction, key, silence
        self._path = f"/api/v1/auctions/{segment(auction)}/"
        self._lock = threading.Lock()
        # The latest count of reruns that the caller has been shown.
        self._reruns: int | None = None
        # The count and the serial of each command that may or may not be stored, by its id. Sent
        # again, it is still for the auction as its caller saw it then, and cannot replace a later bid.
        self._unanswered: dict[str, tuple[int | None, int]] = {}
        self._serial = 0
        self._seed_commitment = self._own_id = ""

    def send(self, verb: str, /, **fields: Any) -> Object:
        """Returns the receipt of a command once it is durable. However often one id is sent, it is stored once.

        Without `command_id` the command gets a new one, which a `NoAnswer` holds. Without `reruns` it carries
        the latest count that this client has shown its caller, and so is refused after an unseen roll-back.
        """
        # What is signed must be what the service reads, so the fields go through JSON first.
        command = decode(encode(fields))
        command_id = command["command_id"] = command.get("command_id") or new_id()
        attempts = self._transport.attempts()
        with self._lock:
            self._serial = max(self._serial + 1, time.time_ns() // 1_000_000)
            reruns, serial = self._unanswered.get(command_id, (None, self._serial))
            reruns = self._reruns if reruns is None else reruns
        if reruns is not None:
            command.setdefault("reruns", reruns)
        try:
            if self._key and verb in BIDDER_COMMANDS and "signature" not in command:
                self._prepare_to_sign(command, attempts)
                command["signature"] = self._key.signature(self._auction, self._seed_commitment, serial, verb, command)
            body = encode(command)
            self._unanswered[command_id] = command.get("reruns"), serial
            receipt, _ = self._transport.request(self._path + segment(verb), body, decode, attempts, command=True)
        except Refused:
            self._unanswered.pop(command_id, None)
            raise
        except NoAnswer as error:
            error.command_id = command_id
            raise
        self._unanswered.pop(command_id, None)
        self._show(receipt.get("reruns"))
        return receipt

    def ask(self, verb: str, /, **fields: Any) -> Object:
        """Returns the answer to a query, such as `status`, `position` or `result`."""
        answer, reruns = self._query(verb, fields, self._transport.attempts())
        if verb != "setup":  # It is the same at every count.
            self._show(reruns)
        return answer

    def follow(self, topic: str = "public", after: int = 0) -> Generator[Object, None, None]:
        """Yields the messages whose `number` is above `after`, once each and in order, until the topic ends.

        The topic is `public`, `auctioneer`, or `bidder-` and a bidder's id with no escapes.
        """
        with closing(self._transport.follow(f"{self._path}topics/{segment(topic)}", after, self._silence)) as messages:
            for message in messages:
                self._show(message.get("reruns", 0))
                yield message

    def archive(self) -> bytes:
        """Returns the whole log as it stands, for the auctioneer and the monitor."""
        return self._transport.request(self._path + "archive", None, bytes, self._transport.attempts())[0]

    def proof(self) -> bytes:
        """Returns the proof that `coreclock verify` checks the archive with."""
        return self._transport.request(self._path + "proof", None, bytes, self._transport.attempts())[0]

    def _query(self, verb: str, fields: Object, attempts: Attempts) -> tuple[Object, int | None]:
        return self._transport.request(self._path + segment(verb), encode(fields), decode, attempts)

    def _show(self, reruns: int | None) -> None:
        # An old message does not take the count back.
        with self._lock:
            if reruns is not None:
                self._reruns = max(reruns, self._reruns or 0)

    def _prepare_to_sign(self, command: Object, attempts: Attempts) -> None:
        """Adds `reruns` and `bidder`. The caller does not see these queries, so they move no count that it has seen."""
        if not self._seed_commitment:
            status, _ = self._query("status", {}, attempts)
            with self._lock:
                if self._reruns is None:
                    self._reruns = status.get("reruns", 0)
            self._seed_commitment = status.get("seed_commitment", "")
        command.setdefault("reruns", self._reruns)
        if not command.get("bidder"):
            self._own_id = command["bidder"] = self._own_id or self._query("position", {}, attempts)[0]["bidder"]
