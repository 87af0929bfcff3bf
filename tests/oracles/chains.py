"""Solves ordinary Markov chains by methods that share nothing with the product."""

import math

import mpmath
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


def precise_distribution(count, edges, time, digits=60):
    """The same in many digits, for chains that are small but stiff."""
    with mpmath.workdps(digits):
        generator = mpmath.zeros(count)
        for source, destination, rate in edges:
            generator[source, destination] += mpmath.mpf(rate) * time
            generator[source, source] -= mpmath.mpf(rate) * time
        return [float(p) for p in mpmath.expm(generator)[0, :]]
