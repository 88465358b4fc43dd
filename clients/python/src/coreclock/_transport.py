"""Requests and streams over HTTP, and when to try them again. http.client follows no redirect."""

import random
import ssl
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from typing import TypeVar
from urllib.parse import quote, urlsplit

from ._errors import NoAnswer, Refused
from ._json import Object, decode

T = TypeVar("T")

# 502 and 504 come from a proxy whose service is away.
_SEND_AGAIN = {408, 410, 429, 502, 503, 504}
# A ValueError is a reply that cannot be read.
_LOST = (OSError, HTTPException, ValueError)


def segment(name: str) -> str:
    """Spells an id as one part of a path. Dots are escaped because "." and ".." would name folders."""
    return quote(name, safe="").replace(".", "%2E")


class _Again(Exception):
    """An answer that asks for another attempt."""

    def __init__(self, text: str, status: int, retry_after: str = "") -> None:
        super().__init__(text)
        self.status = status
        self.seconds = float(retry_after) if retry_after.isdecimal() else 0.0
        with suppress(ValueError):
            self.seconds = parsedate_to_datetime(retry_after).timestamp() - time.time()


def _problem(status: int, body: bytes, retry_after: str = "") -> Exception:
    problem: Object = {}
    with suppress(ValueError):
        problem = decode(body)
    text = f"status {status}: {body[:500].decode(errors='replace').strip()}"
    if status in _SEND_AGAIN:
        return _Again(text, status, retry_after)
    if 300 <= status < 400:
        return NoAnswer(f"status {status}: redirects are not followed, so give the service's own URL")
    return Refused(problem["refusals"]) if status < 500 and problem.get("refusals") else NoAnswer(text)


class Attempts:
    """The time that one call has left, and its waits, which double."""

    def __init__(self, patience: float, timeout: float) -> None:
        self._patience, self._timeout, self._pause = patience, timeout, 0.02
        self._deadline = time.monotonic() + patience

    def left(self) -> float:
        return self._deadline - time.monotonic()

    def timeout(self) -> float:
        return max(0.001, min(self._timeout, self.left()))

    def wait_after(self, failure: Exception, url: str) -> None:
        if isinstance(failure, TimeoutError):
            self._timeout = max(self._timeout, min(2 * self._timeout, 60))
        # Clients that lost one server together should not all return together.
        pause = max(self._pause * random.uniform(0.5, 1), failure.seconds if isinstance(failure, _Again) else 0)
        if pause >= self.left():
            raise NoAnswer(f"no answer within {self._patience:g} s: {url}: {failure}") from failure
        self._pause = min(2 * self._pause, 0.5)
        time.sleep(pause)


class Transport:
    def __init__(
        self, urls: Sequence[str], token: str, tls: ssl.SSLContext | None, patience: float, timeout: float
    ) -> None:
        self._urls = [urlsplit(url) for url in urls]
        if not urls or any(url.scheme not in ("http", "https") or not url.hostname for url in self._urls):
            raise ValueError(f"give one or more URLs such as http://127.0.0.1:8080, not {urls!r}")
        self._token = token.strip()
        if not self._token or not self._token.isascii() or not self._token.isprintable():
            raise ValueError("the token is not one that 'coreclock credentials token' printed")
        if tls is None and any(url.scheme == "https" for url in self._urls):
            tls = ssl.create_default_context()
        self._tls, self._patience, self._timeout = tls, patience, timeout
        self._current = 0

    def attempts(self) -> Attempts:
        """Starts the patience of one call, which may make several requests."""
        return Attempts(self._patience, self._timeout)

    def request(
        self, path: str, body: bytes | None, read: Callable[[bytes], T], attempts: Attempts, *, command: bool = False
    ) -> tuple[T, int | None]:
        """Sends the same bytes until they are answered. Returns the reply, and the count of reruns if it has one."""
        may_be_stored = False
        while True:
            server = self._current
            # A large request takes longer to decide: allow a second for each megabyte.
            timeout = min(attempts.timeout() + len(body or b"") / 1e6, max(0.001, attempts.left()))
            try:
                with self._open(server, path, body, timeout) as (response, set_timeout):
                    chunks = []
                    while chunk := response.read1(1 << 20):
                        chunks.append(chunk)
                        if response.length == 0:
                            break
                        if attempts.left() <= 0:
                            raise TimeoutError("the reply came too slowly")
                        set_timeout(attempts.timeout())
                    if response.length:
                        raise IncompleteRead(b"", response.length)
                    reruns = response.getheader("Coreclock-Reruns")
                    return read(b"".join(chunks)), None if reruns is None else int(reruns)
            except Refused as refused:
                # Only the rules know of an earlier attempt, and a withdrawn token does not reach them.
                if may_be_stored and refused.code == "unauthorized":
                    raise NoAnswer(f"an attempt had no answer, and then: {refused}") from None
                raise
            except (_Again, *_LOST) as failure:
                may_be_stored |= command and not (isinstance(failure, _Again) and failure.status in (410, 429))
                self._recover(server, failure, attempts)

    def follow(self, path: str, after: int, silence: float) -> Generator[Object, None, None]:
        """Yields a topic's messages. The patience starts again whenever a stream has shown that it is alive."""
        attempts: Attempts | None = self.attempts()
        while True:
            server, timeout = self._current, (attempts or self.attempts()).timeout()
            try:
                with self._open(server, f"{path}?after={after}", None, timeout) as (response, set_timeout):
                    if response.status == 204:
                        return
                    set_timeout(silence)
                    for message in _messages(response):
                        if message is None:
                            attempts = None
                        elif message["number"] > after + 1:
                            raise ValueError(f"message {message['number']} came after message {after}")
                        elif message["number"] > after:
                            after, attempts = after + 1, None
                            is_last = message["type"] in ("published", "cancelled")
                            yield message
                            if is_last:
                                return
                    raise ConnectionError("the stream ended before the topic did")
            except (_Again, *_LOST) as failure:
                attempts = attempts or self.attempts()
                self._recover(server, failure, attempts)

    def _recover(self, server: int, failure: Exception, attempts: Attempts) -> None:
        # A rate limit says nothing against the server.
        if not (isinstance(failure, _Again) and failure.status == 429):
            self._current = (server + 1) % len(self._urls)
        attempts.wait_after(failure, self._urls[server].geturl())

    @contextmanager
    def _open(
        self, server: int, path: str, body: bytes | None, timeout: float
    ) -> Iterator[tuple[HTTPResponse, Callable[[float], None]]]:
        """Gives a reply of status 200 or 204, and a way to change how long each read of it may take."""
        url = self._urls[server]
        connection = (
            HTTPSConnection(url.netloc, timeout=timeout, context=self._tls)
            if url.scheme == "https"
            else HTTPConnection(url.netloc, timeout=timeout)
        )
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        with closing(connection):
            connection.connect()
            set_timeout = connection.sock.settimeout
            # The service refuses a body that is too large without reading it all.
            with suppress(ConnectionError, ssl.SSLEOFError):
                connection.request("GET" if body is None else "POST", url.path.rstrip("/") + path, body, headers)
            with connection.getresponse() as response:
                if response.status not in (200, 204):
                    raise _problem(response.status, response.read(), response.getheader("Retry-After", ""))
                yield response, set_timeout


def _messages(stream: HTTPResponse) -> Iterator[Object | None]:
    """Reads server-sent events, and yields None for a comment. An event that is cut short is dropped."""
    event, data = b"", list[bytes]()
    for line in stream:
        field, _, value = line.rstrip(b"\r\n").partition(b":")
        if line.startswith(b":"):
            yield None
        elif field == b"event":
            event = value.strip()
        elif field == b"data":
            data.append(value)
        elif line in (b"\n", b"\r\n"):
            if event == b"problem":
                raise _stream_problem(decode(b"\n".join(data)))
            if data and event in (b"", b"message"):
                yield decode(b"\n".join(data))
            event, data = b"", []


def _stream_problem(problem: Object) -> Exception:
    if problem.get("refusals"):
        return Refused(problem["refusals"])
    error = problem.get("error", {})
    text = f"{error.get('code')}: {error.get('message')}"
    return _Again(text, 503) if error.get("code") == "unavailable" else NoAnswer(text)
