"""Fits scores by brute force: every order of a comparison's ties is listed."""
import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class Row:
    """`design` has a row for each item on offer, best first, and a column for each parameter."""
    design: np.ndarray
    tier_sizes: list
    result: float = 1
    weight: float = 1
    person: object = None


def order_derivatives(design, parameters):
    """The probability of a strict order, and the gradient and the Hessian of its logarithm."""
    probability, gradient, hessian = 1, 0, 0
    for first in range(len(design) - 1):
        rest = design[first:]
        shares = np.exp(rest @ parameters)
        shares /= shares.sum()
        centred = rest - shares @ rest
        probability *= shares[0]
        gradient = gradient + centred[0]
        hessian = hessian - centred.T @ (shares[:, None] * centred)
    return probability, gradient, hessian


def derivatives(row, parameters):
    if row.result != 1:
        _, won, hessian = order_derivatives(row.design, parameters)
        _, lost, _ = order_derivatives(row.design[::-1], parameters)
        return row.result * won + (1 - row.result) * lost, hessian
    tiers = np.split(np.arange(len(row.design)), np.cumsum(row.tier_sizes)[:-1])
    orders = [order_derivatives(row.design[np.concatenate(order)], parameters)
              for order in itertools.product(*map(itertools.permutations, tiers))]
    total = sum(p for p, _, _ in orders)
    gradient = sum(p * g for p, g, _ in orders) / total
    second = sum(p * (h + np.outer(g, g)) for p, g, h in orders) / total
    return gradient, second - np.outer(gradient, gradient)


def fit(rows):
    """The estimates, the standard errors and the robust ones. Any scores average 0."""
    parameters = np.zeros(rows[0].design.shape[1])
    for _ in range(30):
        terms = [(row, *derivatives(row, parameters)) for row in rows]
        bread = np.linalg.pinv(-sum(row.weight * h for row, _, h in terms), 1e-10, hermitian=True)
        step = bread @ sum(row.weight * g for row, g, _ in terms)
        parameters += step
        if abs(step).max() < 1e-9:
            break
    assert abs(step).max() < 1e-9
    meat = sum(row.weight * np.outer(g, g) for row, g, _ in terms if row.person is None)
    for person in {row.person for row in rows} - {None}:
        own = sum(row.weight * g for row, g, _ in terms if row.person == person)
        meat = meat + np.outer(own, own)
    return np.array([parameters, np.diag(bread) ** 0.5, np.diag(bread @ meat @ bread) ** 0.5]).T
