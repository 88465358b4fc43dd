"""The client against a mock server on loopback, which gives a scripted reply to each request."""

import json
import pickle
import tempfile
import threading
import time
import unittest
from decimal import Decimal
from email.utils import formatdate
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from coreclock import Client, Key, NoAnswer, Refused


def reply(body, status=200, headers=(), missing=0):
    data = (body if isinstance(body, str) else json.dumps(body)).encode()

    def write(handler):
        handler.send_response(status)
        for name, value in {"Content-Length": len(data) + missing, **dict(headers)}.items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(data)

    return write


def refusal(status, code, headers=()):
    return reply({"refusals": [{"code": code, "message": "no"}]}, status, headers)


def drop(handler):
    pass


def hang(handler):
    handler.rfile.read()


def stream(*parts, then=drop):
    def write(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + "".join(parts).encode())
        then(handler)

    return write


def event(number, kind="paused", **fields):
    return f"id: {number}\ndata: {json.dumps({'number': number, 'type': kind, **fields})}\n\n"


def problem(body):
    return f"event: problem\ndata: {json.dumps(body)}\n\n"


RECEIPT = reply({"hash": "h"})
FAILURE = reply({"error": {"code": "internal", "message": "oh"}}, 500)


class ClientTest(unittest.TestCase):
    def serve(self, *replies):
        """Returns a server's URL, and the list to which it adds each request's path and body."""
        script, requests = iter(replies), []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                requests.append((self.path.removeprefix("/api/v1/auctions/"), body and json.loads(body)))
                next(script, drop)(self)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}", requests

    def client(self, *replies, **options):
        url, requests = self.serve(*replies)
        return Client(url, "a", "token\n", **{"patience": 10, **options}), requests

    def key(self):
        path = Path(self.enter(tempfile.TemporaryDirectory()), "key")
        pem = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        path.write_bytes(Ed25519PrivateKey.generate().private_bytes(*pem))
        return Key(path)

    def enter(self, context):
        self.addCleanup(context.__exit__, None, None, None)
        return context.__enter__()

    def test_retries_send_the_same_command(self):
        self.enter(mock.patch("time.sleep"))
        failures = [drop, hang, reply("{", missing=5), reply("<html>"), reply("<html>", 502), reply({}, 503)]
        failures += [refusal(410, "interrupted"), refusal(429, "too_frequent")]
        client, requests = self.client(reply({"seed_commitment": "s"}), *failures, RECEIPT, key=self.key(), timeout=0.5)
        self.assertEqual(client.send("clock_bid", bidder="b", round=1, package={}), {"hash": "h"})
        self.assertEqual(requests[1:], [requests[1]] * 9)
        self.assertLessEqual({"command_id", "signature"}, requests[1][1].keys())

    def test_retry_after(self):
        sleep = self.enter(mock.patch("time.sleep"))
        limits = [refusal(429, "too_frequent", {"Retry-After": v}) for v in ("7", formatdate(time.time() + 500), "999")]
        client, requests = self.client(*limits, RECEIPT, patience=600)
        self.assertRaises(NoAnswer, client.send, "pause")
        self.assertEqual(len(requests), 3)
        seconds, until_date = (call.args[0] for call in sleep.call_args_list)
        self.assertEqual(seconds, 7)
        self.assertGreater(until_date, 400)

    def test_moves_to_the_next_server_and_stays(self):
        first, first_requests = self.serve(drop)
        second, second_requests = self.serve(refusal(429, "too_frequent"), RECEIPT, RECEIPT)
        client = Client([first, second + "/"], "../é", "token")
        client.send("pause")
        client.send("resume")
        self.assertEqual(len(first_requests), 1)
        self.assertEqual([path for path, _ in second_requests][1:], ["%2E%2E%2F%C3%A9/pause", "%2E%2E%2F%C3%A9/resume"])

    def test_a_refusal_is_final(self):
        client, requests = self.client(drop, refusal(422, "wrong_round"), refusal(401, "unauthorized"))
        self.assertRaisesRegex(Refused, "wrong_round: no", client.send, "pause")
        with self.assertRaises(Refused) as caught:
            client.send("pause")
        self.assertEqual(pickle.loads(pickle.dumps(caught.exception)).code, "unauthorized")
        self.assertEqual(len(requests), 3)

    def test_a_command_that_may_be_stored_is_not_called_refused(self):
        for replies, patience in ([FAILURE], 10), ([drop, refusal(401, "unauthorized")], 10), ([hang], 0.2):
            client, _ = self.client(*replies, patience=patience)
            with self.assertRaises(NoAnswer) as caught:
                client.send("pause", command_id="mine")
            self.assertEqual(caught.exception.command_id, "mine")

    def test_patience_ends_an_endless_reply(self):
        def trickle(handler):
            with self.assertRaises(OSError):
                while True:
                    handler.wfile.write(b" ")
                    time.sleep(0.01)

        client, _ = self.client(stream(then=trickle), patience=0.2)
        self.assertRaises(NoAnswer, client.ask, "status")

    def test_sending_again_keeps_the_count_and_the_signature(self):
        later = reply({}, headers={"Coreclock-Reruns": 1})
        client, requests = self.client(reply({"seed_commitment": "s"}), FAILURE, later, RECEIPT, key=self.key())
        bid = {"bidder": "b", "round": 1, "package": {"X": 1}}
        with self.assertRaises(NoAnswer) as caught:
            client.send("clock_bid", **bid)
        client.ask("status")
        client.send("clock_bid", **bid, command_id=caught.exception.command_id)
        self.assertEqual(requests[3], requests[1])

    def test_reruns_is_the_latest_count_shown(self):
        def count(n):
            return reply({"reruns": n, "seed_commitment": "s"}, headers={"Coreclock-Reruns": n})

        topic = stream(event(1, reruns=3), event(2, "cancelled"))
        replies = RECEIPT, count(1), count(9), count(9), RECEIPT, reply({"reruns": 2}), RECEIPT, topic, RECEIPT, RECEIPT
        client, requests = self.client(*replies, key=self.key())
        client.send("pause")
        client.ask("status")
        client.ask("setup")
        client.send("use_extension", bidder="b", phase="clock", round=1)
        client.send("roll_back")
        client.send("pause")
        list(client.follow())
        client.send("pause")
        client.send("pause", reruns=0)
        counts = [body.get("reruns") for _, body in requests if body]
        self.assertEqual(counts, [None, 1, 1, 2, 3, 0])

    def test_follows_no_redirect(self):
        other, requests = self.serve(RECEIPT)
        client, _ = self.client(*[reply("", 307, {"Location": other})] * 3)
        for call in lambda: client.send("pause"), client.archive, lambda: list(client.follow()):
            self.assertRaisesRegex(NoAnswer, "redirect", call)
        self.assertEqual(requests, [])

    def test_numbers_stay_exact(self):
        big = 2**53 + 1
        winner = {"exact_price": f"{big}/2", "package": {"exact_price": 1, "mu": 2}}
        client, requests = self.client(reply({"value": big, "w": winner, "i": {"mu": "1/3", "prices": ["2/3"]}}))
        answer = client.ask("result", a=big, b=Decimal(big), c=Fraction(big), percent=Decimal("2.55"))
        self.assertEqual(requests[0][1], {"a": big, "b": big, "c": big, "percent": 2.55})
        self.assertEqual(answer["value"], big)
        self.assertEqual(answer["w"], {**winner, "exact_price": Fraction(big, 2)})
        self.assertEqual(answer["i"], {"mu": Fraction(1, 3), "prices": [Fraction(2, 3)]})
        self.assertRaisesRegex(ValueError, "exactly", client.send, "pause", amount=Fraction(1, 3))

    def test_a_download_that_is_cut_short_starts_again(self):
        def cut(handler):
            handler.wfile.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nwh\r\n")

        client, _ = self.client(cut, reply("wh", missing=3), reply("whole"))
        self.assertEqual(client.archive(), b"whole")

    def test_a_topic_has_each_message_once_and_in_order(self):
        client, requests = self.client(
            stream(":\n\n", event(1), event(2)[:-1]),
            stream(event(1), event(2).replace("\n", "\r\n"), event(4)),
            stream(event(3), then=hang),
            stream(problem({"error": {"code": "unavailable"}})),
            stream(event(4, "published"), then=hang),
            reply("", 204),
            silence=0.3,
        )
        self.assertEqual([message["number"] for message in client.follow("bidder-a/b")], [1, 2, 3, 4])
        self.assertEqual([path for path, _ in requests], [f"a/topics/bidder-a%2Fb?after={n}" for n in (0, 1, 2, 3, 3)])
        self.assertEqual(list(client.follow(after=4)), [])

    def test_a_topic_stops(self):
        client, _ = self.client(stream(problem({"refusals": [{"code": "unauthorized", "message": "no"}]})))
        self.assertRaisesRegex(Refused, "unauthorized", list, client.follow())
        client, _ = self.client(patience=0.1)
        self.assertRaises(NoAnswer, list, client.follow())

    def test_bad_arguments(self):
        self.assertRaisesRegex(ValueError, "URLs", Client, "127.0.0.1:8080", "a", "token")
        self.assertRaisesRegex(ValueError, "token", Client, "http://127.0.0.1", "a", "two\nlines")
        self.assertRaisesRegex(ValueError, "keygen", Key, __file__)
