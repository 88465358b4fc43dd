"""The solver, with the coreclock that is on PATH."""

import multiprocessing
import subprocess
import unittest
from fractions import Fraction
from itertools import count
from unittest import mock

from coreclock import Refused, SolveFailed, Solver, solve


def auction(amount):
    """Two bidders share the price of beating a third, who bids the amount for both of their licences."""
    return {
        "id": "local",
        "products": [{"id": "A", "supply": 1}, {"id": "B", "supply": 1}],
        "rules": {"weights": "equal"},
        "bids": [
            {"bidder": "east", "package": {"A": 1}, "amount": 2**53},
            {"bidder": "west", "package": {"B": 1}, "amount": 2**53 - 1},
            {"bidder": "both", "package": {"A": 1, "B": 1}, "amount": amount},
        ],
    }


def price(outcome):
    return outcome["winners"][0]["exact_price"]


class SolverTest(unittest.TestCase):
    def test_one_process_gives_exact_prices_and_outlasts_a_refusal(self):
        with mock.patch("subprocess.Popen", wraps=subprocess.Popen) as start, Solver() as solver:
            outcome = solver.solve(auction(2**53 - 1))
            self.assertEqual((outcome["value"], price(outcome)), (2**54 - 1, Fraction(2**53 - 1, 2)))
            self.assertRaisesRegex(Refused, "amount", solver.solve, auction(-1))
            self.assertEqual(price(solver.solve(auction(7))), Fraction(7, 2))
        self.assertEqual(start.call_count, 1)

    def test_many_auctions_come_back_in_order(self):
        with Solver() as solver:
            refused, *outcomes = solver.solve_all(auction(n) for n in [-1, *range(1, 600)])
        self.assertIsInstance(refused, Refused)
        self.assertEqual([price(outcome) for outcome in outcomes], [Fraction(n, 2) for n in range(1, 600)])

    def test_outcomes_that_were_left_unread_reach_nobody_else(self):
        with Solver() as solver:
            endless = solver.solve_all(map(auction, count(1)))
            next(endless)
            self.assertEqual(price(solver.solve(auction(1000))), 500)
            endless.close()
            self.assertEqual(price(solver.solve(auction(2000))), 1000)

    def test_flags(self):
        with Solver("--set", "payment=vickrey") as solver:
            self.assertEqual(price(solver.solve(auction(7))), 0)
        self.assertRaisesRegex(SolveFailed, "--nonsense", Solver("--nonsense").solve, auction(1))
        self.assertRaisesRegex(SolveFailed, "cannot be started", Solver(program="./absent").solve, auction(1))

    @unittest.skipUnless("fork" in multiprocessing.get_all_start_methods(), "there is no fork")
    def test_forked_workers_have_their_own_process(self):
        self.assertEqual(price(solve(auction(2))), 1)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            outcomes = pool.map_async(solve, [auction(2 * n) for n in range(1, 9)]).get(60)
        self.assertEqual([price(outcome) for outcome in outcomes], list(range(1, 9)))
        self.assertEqual(price(solve(auction(4))), 2)
