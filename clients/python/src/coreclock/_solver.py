"""Many auctions through one `coreclock solve --lines` process."""

import atexit
import os
import queue
import subprocess
import tempfile
import threading
from collections.abc import Generator, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import IO, Any

from ._errors import Error, Refused, SolveFailed
from ._json import Object, decode, encode

# How many auctions are sent ahead of their outcomes, so that every core has work.
_AHEAD = 256


class _Process:
    """A running solver. A thread writes to it, since it stops reading while its outcomes are not read."""

    def __init__(self, command: list[str]) -> None:
        self.owner = os.getpid()
        self.lines = queue.SimpleQueue[bytes]()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (stop closes it)
        try:
            self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors)
        except OSError as error:
            self._errors.close()
            raise SolveFailed("ended", f"{command[0]} cannot be started: {error.strerror}") from error
        threading.Thread(target=self._write, args=[self._child.stdin], daemon=True).start()

    def _write(self, pipe: IO[bytes]) -> None:
        # If the process has ended, read says why.
        with suppress(OSError), pipe:
            for line in iter(self.lines.get, b""):
                pipe.write(line)
                if self.lines.empty():
                    pipe.flush()

    def read(self) -> Object | Error:
        assert self._child.stdout
        line = self._child.stdout.readline()
        if not line.endswith(b"\n"):
            status = self._child.wait()
            self._errors.seek(0)
            said = self._errors.read().decode(errors="replace").strip()
            raise SolveFailed("ended", f"the solver's process ended with status {status}: {said}")
        answer = decode(line)
        if "refusals" in answer:
            return Refused(answer["refusals"])
        if "error" in answer:
            return SolveFailed(answer["error"]["code"], answer["error"]["message"])
        return answer

    def stop(self) -> None:
        assert self._child.stdout
        self.lines.put(b"")
        self._child.kill()
        self._child.wait()
        self._child.stdout.close()
        self._errors.close()


class Solver:
    """Solves auctions with the given flags of `coreclock solve`, such as "--set", "payment=vickrey".

    Its process starts with the first auction, and lasts until `close` or the end of a `with` block.
    Threads may share it: a call that finds the process busy starts another.
    """

    def __init__(self, *flags: str, program: str | os.PathLike[str] = "coreclock") -> None:
        self._command = [os.fspath(program), "solve", "--lines", *flags, "-"]
        self._idle: list[_Process] = []

    def solve(self, auction: Mapping[str, Any]) -> Object:
        """Returns the outcome of what an auction file holds, or raises `Refused` or `SolveFailed`."""
        (outcome,) = self.solve_all([auction])
        if isinstance(outcome, Error):
            raise outcome
        return outcome

    def solve_all(self, auctions: Iterable[Mapping[str, Any]]) -> Generator[Object | Error, None, None]:
        """Yields each auction's outcome in order, using every core. One that has none yields its error instead."""
        lines = (encode(auction) + b"\n" for auction in auctions)
        process, waiting = self._pop_idle() or _Process(self._command), 0
        try:
            while True:
                for line in islice(lines, _AHEAD - waiting):
                    waiting += 1
                    process.lines.put(line)
                if not waiting:
                    return
                outcome = process.read()
                waiting -= 1
                yield outcome
        finally:
            # After an interruption, the next caller would be given this one's outcomes.
            if waiting:
                process.stop()
            else:
                self._idle.append(process)

    def close(self) -> None:
        """Ends the process."""
        while process := self._pop_idle():
            process.stop()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _pop_idle(self) -> _Process | None:
        with suppress(IndexError):
            # A forked worker of multiprocessing leaves its parent's processes alone.
            while (process := self._idle.pop()).owner != os.getpid():
                pass
            return process
        return None


_shared = Solver()
atexit.register(_shared.close)


def solve(auction: Mapping[str, Any]) -> Object:
    """`Solver.solve` with no flags, and the `coreclock` on PATH. All calls use one process."""
    return _shared.solve(auction)
