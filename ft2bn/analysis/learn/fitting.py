"""Climbs to the posterior's mode, and measures its curvature there."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ft2bn.analysis.learn.likelihood import STEP, Likelihood, moved
from ft2bn.analysis.learn.places import REAL
from ft2bn.analysis.learn.unknowns import Unknown
from ft2bn.network.nodes import Array

FARTHEST = 36.0  # of a logit, beyond which a probability rounds to 1
ANCHOR_VARIANCE = 4.0


class Fit(NamedTuple):
    coordinates: Array
    covariance: Array
    log_likelihood: float
    converged: bool


def starting_point(unknowns: Sequence[Unknown]) -> Array:
    """The model's figures, slightly disturbed: equal ones can be a saddle from which no climb starts."""
    return np.array([each.start + 0.1 * math.sin(index + 1) for index, each in enumerate(unknowns)])


def unidentified(scores: Array) -> Array:
    """Whether each coordinate takes part in a change that alters no row's likelihood."""
    scaled = scores / np.maximum(np.abs(scores).max(axis=0), 1e-300)
    scaled = scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300)
    strengths, directions = np.linalg.eigh(scaled.T @ scaled)
    return (directions[:, strengths <= 1e-11 * strengths.max()] ** 2).sum(axis=1) > 1e-8


def fit(likelihood: Likelihood, counts: Array, loose: Array, progress: Callable[[str], None]) -> Fit:
    """`loose` marks what the data cannot identify. Without a stated prior it is tied lightly to where it starts."""
    from scipy.optimize import minimize

    unknowns = [
        dataclasses.replace(each, kind=REAL, prior=(each.start, ANCHOR_VARIANCE)) if free and not each.stated else each
        for each, free in zip(likelihood.unknowns.all, loose)
    ]
    rounds = 0

    def prior_terms(x: Array) -> Array:
        return np.array([each.log_prior_slope(coordinate) for each, coordinate in zip(unknowns, x)]).T

    def expectation(x: Array) -> tuple[float, dict[str, Array]]:
        nonlocal rounds
        rounds += 1
        progress(f"learning, pass {rounds} over the records")
        rows, posteriors = likelihood.expectation(x)
        return float(np.maximum(rows, -1e4) @ counts), {name: each * counts for name, each in posteriors.items()}

    def loss(x: Array) -> tuple[float, Array]:
        (value, expected), (density, slope, _) = expectation(x), prior_terms(x)
        return -(value + density.sum()), -(likelihood.gradient(x, expected) + slope)

    def covariance(x: Array) -> tuple[Array, bool]:
        """Louis's formula: the complete data's information, less what the blanks hide."""
        _, expected = expectation(x)
        slopes = {(name, at): likelihood.slope(name, x, at) for name, reads in likelihood.reads.items() for at in reads}
        hessian = np.diag(prior_terms(x)[2])
        for position, roots in likelihood.readers.items():
            ahead, behind = (likelihood.gradient(moved(x, position, h), expected, roots) for h in (STEP, -STEP))
            hessian[position] += (ahead - behind) / (2 * STEP)
            if not all((expected[name].max(axis=0) == counts).all() for name in roots):
                _, after = expectation(moved(x, position, STEP / 10))
                for (name, at), slope in slopes.items():
                    hessian[position, at] += ((after[name] - expected[name]) * slope).sum() / (STEP / 10)
        curvatures, directions = np.linalg.eigh(-(hessian + hessian.T) / 2)
        return directions / np.maximum(np.abs(curvatures), 1e-6) @ directions.T, bool(curvatures.min() > 0)

    x = starting_point(unknowns)
    bounds = [(min(each, 0) - FARTHEST, max(each, FARTHEST)) for each in x]
    for _ in range(2):  # the second climb is in units of the first one's standard deviations
        units = (
            np.ones(len(x)) if not rounds else 1 / np.sqrt(_complete_information(likelihood, x, expectation(x)[1]) + 1)
        )

        def scaled_loss(y: Array, units: Array = units) -> tuple[float, Array]:
            value, slope = loss(y * units)
            return value, slope * units

        scaled_bounds = np.array(bounds) / units[:, None]
        options = {"maxiter": 500 if rounds else 15, "ftol": 1e-13, "gtol": 1e-4, "maxcor": 50}
        x = (
            minimize(scaled_loss, x / units, jac=True, method="L-BFGS-B", bounds=scaled_bounds, options=options).x
            * units
        )
    spread, is_peak = covariance(x)
    distance = math.inf
    for _ in range(3):  # Newton's steps settle the last digits
        slope = loss(x)[1]
        if (distance := math.sqrt(slope @ spread @ slope)) > 0.5:  # in standard deviations
            break
        x = np.clip(x - spread @ slope, *np.array(bounds).T)
    if all((each.max(axis=0) == counts).all() for each in expectation(x)[1].values()):
        spread, is_peak = covariance(x)  # cheap without blanks, and it gives the conjugate update all its digits
    return Fit(x, spread, expectation(x)[0], is_peak and distance < 0.01)


def _complete_information(likelihood: Likelihood, x: Array, expected: dict[str, Array]) -> Array:
    information = np.zeros(len(x))
    for name, positions in likelihood.reads.items():
        for position in positions:
            information[position] += (expected[name] * likelihood.slope(name, x, position) ** 2).sum()
    return information
