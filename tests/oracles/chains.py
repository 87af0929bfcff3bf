"""Solves ordinary Markov chains by methods that share nothing with the product."""

import decimal
import math
from decimal import Decimal

import numpy as np


def explore(start, moves, limit=None):
    """Return the states reachable from `start` and the (source, destination, rate) triples, or None past `limit`."""
    numbers, states, edges = {start: 0}, [start], []
    for source, state in enumerate(states):
        for destination, rate in moves(state):
            if destination not in numbers:
                numbers[destination] = len(states)
                states.append(destination)
            edges.append((source, numbers[destination], rate))
        if limit and len(states) > limit:
            return None
    return states, edges


def distribution(count, edges, time):
    """The distribution at `time` from state 0, by scaling and squaring with no subtraction.

    The relative error is about 1e-16 times the largest rate times `time`.
    """
    rates = np.zeros((count, count))
    for source, destination, rate in edges:
        if source != destination:
            rates[source, destination] += rate * time
    out = rates.sum(axis=1)
    squarings = max(8, math.ceil(math.log2(out.max())) + 2)
    step = (rates + np.diag(out.max() - out)) / 2**squarings
    power = term = np.eye(count)
    for order in range(1, 18):
        term = term @ step / order
        power = power + term
    power *= math.exp(-out.max() / 2**squarings)
    for _ in range(squarings):
        power = power @ power
    return power[0]


def precise_distribution(count, edges, time):
    """The same in 60 decimal digits, for small chains however stiff."""
    with decimal.localcontext(prec=60):
        generator = np.full((count, count), Decimal(0))
        for source, destination, rate in edges:
            generator[source, destination] += Decimal(rate) * Decimal(time)
            generator[source, source] -= Decimal(rate) * Decimal(time)
        squarings = math.ceil(math.log2(1 - generator.min())) + 12
        power = term = np.where(np.eye(count), Decimal(1), Decimal(0))
        for order in range(1, 12):
            term = term @ generator / (order * 2**squarings)
            power = power + term
        for _ in range(squarings):
            power = power @ power
        return power[0].astype(float)
