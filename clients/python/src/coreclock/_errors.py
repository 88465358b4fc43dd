"""The ways in which a call ends without its answer."""

from ._json import Object


class Error(Exception):
    """The base of this package's errors."""


class Refused(Error):
    """The request changed nothing. Each of `refusals` has a `code` and a `message`, and `code` is the first's."""

    def __init__(self, refusals: list[Object]) -> None:
        # An exception is rebuilt from these arguments when it is pickled, as by multiprocessing.
        super().__init__(refusals)
        self.refusals = refusals
        self.code: str = refusals[0]["code"]

    def __str__(self) -> str:
        return "; ".join(": ".join(r[k] for k in ("code", "place", "message") if k in r) for r in self.refusals)


class NoAnswer(Error):
    """The client gave up, or the service failed. A command may or may not be stored: send it again with its id."""

    command_id: str | None = None


class SolveFailed(Error):
    """The solver ran out of time or failed, or its process ended. `code` says which."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return ": ".join(self.args)
