"""The ways in which the file can give a random duration or factor."""

import math
from typing import Any

from catalog.errors import InputError, require_between
from solver.checks import is_number
from solver.distributions import Continuous, Discrete, Distribution, longest

MAX_OUTCOMES = 100
MAX_SAMPLES = 10_000
DAY_S = 86400
_PAIRS = "[[value, probability], ...] such as [[30, 0.8], [120, 0.2]]"


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(is_number, value))


def discrete(value: Any) -> Discrete:
    """One number, or values with their probabilities."""
    pairs = [[value, 1]] if is_number(value) else value
    if not (isinstance(pairs, list) and all(map(is_pair, pairs))):
        raise InputError(f"give one number, or {_PAIRS}")
    if len(pairs) > MAX_OUTCOMES:
        raise InputError(f"there are {len(pairs)} outcomes; merge them into at most {MAX_OUTCOMES}")
    for outcome, probability in pairs:
        require_between("a value", outcome, 0, DAY_S)
        require_between("a probability", probability, 0, 1)
    return Discrete(pairs)


def random_duration_s(value: Any) -> Distribution:
    """A duration's distribution: pairs, measured samples or a lognormal."""
    match value:
        case {"median": median, "sigma": sigma} if len(value) == 2:
            return _lognormal(median, sigma)
        case {"samples": samples} if len(value) == 1:
            return _samples(samples)
        case [_, *_] if all(map(is_number, value)):
            _refuse_unbracketed_pairs(value)
            return _samples(value)
        case [_, *_] if all(map(is_pair, value)):
            return discrete(value)
        case _ if is_number(value):
            return discrete(value)
    raise InputError(
        f"give one number, or {_PAIRS}, or measured times such as [41, 55, 38, 190], "
        "or a lognormal such as { median = 60, sigma = 0.7 }"
    )


def _lognormal(median: Any, sigma: Any) -> Continuous:
    if not (is_number(median) and is_number(sigma)):
        raise InputError("give the median and sigma as numbers, without quotes")
    require_between("the median", median, 0.001, DAY_S)
    if not 0 < sigma <= 3:
        raise InputError(
            f"sigma is {sigma}; give a number above 0 and at most 3. It is the standard deviation of the "
            "natural logarithm, not a time: 0.7 means that one time in six is over twice the median"
        )
    lognormal = Continuous.lognormal(median, sigma)
    if longest(lognormal) > DAY_S:
        raise InputError("one time in a thousand would be over a day; lower the median or sigma")
    return lognormal


def _samples(samples: Any) -> Discrete:
    if not (isinstance(samples, list) and samples and all(map(is_number, samples))):
        raise InputError("give the samples as a list of numbers, such as [41, 55, 38, 190]")
    if len(samples) > MAX_SAMPLES:
        raise InputError(f"there are {len(samples):,} samples; keep the latest {MAX_SAMPLES:,}")
    for position, sample in enumerate(samples, 1):
        require_between(f"sample {position}", sample, 0, DAY_S)
    return Discrete.from_samples(samples)


def _refuse_unbracketed_pairs(numbers: list[float]) -> None:
    """[30, 0.8, 120, 0.2] is far likelier to be two outcomes than four measurements."""
    seconds = numbers[1::2]
    if len(numbers) % 2 == 0 and all(0 <= number <= 1 for number in seconds) and math.fsum(seconds) > 0:
        raise InputError(
            f"every second number could be a probability. If it is, write {_PAIRS}; "
            "if these are measured times, write { samples = [...] }"
        )
