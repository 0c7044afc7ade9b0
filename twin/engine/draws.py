"""Random variates by inverse transform sampling, from the same common random numbers as in the SimPy twin."""

import math

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array, Stops
from twin.engine.compiler import inlined, outlined
from twin.model import random_numbers
from twin.model.clock import EPSILON

# A gamma's quantiles are tabulated at this many normal scores, evenly spaced within this distance of zero.
GAMMA_KNOTS = 2049
GAMMA_REACH = 8.3
GAP, LENGTH = range(2)  # the last index of `Stops.memory`
STRIDE = random_numbers.STRIDE
scramble = inlined(random_numbers.scramble)

# Wichura's approximation to the normal quantile (algorithm AS 241): numerator and denominator, highest power first.
_CENTRE = (
    (2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
     13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665),
    (5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
     5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0),
)  # fmt: skip
_TAIL = (
    (7.745450142783414e-4, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
     3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835),
    (1.0507500716444169e-9, 5.475938084995345e-4, 0.015198666563616457, 0.14810397642748008,
     0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0),
)  # fmt: skip
_FAR_TAIL = (
    (2.0103343992922881e-7, 2.7115555687434876e-5, 0.0012426609473880784, 0.026532189526576124,
     0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103),
    (2.0442631033899397e-15, 1.421511758316446e-7, 1.8463183175100548e-5, 7.868691311456133e-4,
     0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0),
)  # fmt: skip
_EXP_LOW, _EXP_HIGH = (tuple(1 / math.factorial(first + power) for power in range(7, -1, -1)) for first in (0, 8))


@inlined
def share(seed: np.uint64, key: np.uint64) -> float:
    """A uniform draw, as `random_numbers.uniforms`.

    The bits are read as a number from 1 to 2, since a conversion from an integer would not be vectorised.
    """
    bits = np.uint64((scramble(key ^ seed) >> np.uint64(12)) | np.uint64(0x3FF0000000000000))
    return bits.view(np.float64) - (1 - 2.0**-53)


@outlined
def draw(distribution: Array, tables: Array, lane_kind: int, seeds: Array, key: np.uint64, out: Array) -> None:
    """Fill `out` with this duration in each lane: drawn with that lane's seed, or else its mean or its corners."""
    if lane_kind == a.CORNERS and distribution.kind == a.FUZZY:
        out[0] = distribution.a
        out[1] = distribution.b
        out[2] = distribution.c
    elif lane_kind != a.SAMPLED or distribution.kind == a.FIXED:
        fill(out, distribution.mean)
    elif distribution.kind == a.TRIANGULAR or distribution.kind == a.FUZZY:
        low = distribution.a
        mode = distribution.b
        high = distribution.c
        for lane in range(out.size):
            out[lane] = _triangular(low, mode, high, share(seeds[lane], key))
    elif distribution.kind == a.LOGNORMAL:
        _draw_scores(seeds, key, out)
        median = distribution.a
        sigma = distribution.b
        for lane in range(out.size):
            out[lane] = median * _exp(sigma * out[lane])
    elif distribution.kind == a.GAMMA:
        _draw_scores(seeds, key, out)
        for lane in range(out.size):
            out[lane] = _gamma(distribution, tables, out[lane])
    else:
        for lane in range(out.size):
            out[lane] = quantile(distribution, tables, share(seeds[lane], key))


@outlined
def quantile(distribution: Array, tables: Array, uniform: float) -> float:
    """The inverse of the cumulative distribution function, at one uniform draw."""
    if distribution.kind == a.FIXED:
        return distribution.mean
    if distribution.kind == a.EXPONENTIAL:
        return -distribution.mean * math.log(1 - uniform)
    if distribution.kind == a.LOGNORMAL:
        return distribution.a * math.exp(distribution.b * _score(uniform))
    if distribution.kind == a.GAMMA:
        return _gamma(distribution, tables, _score(uniform))
    if distribution.kind == a.UNIFORM:
        return distribution.a + uniform * (distribution.b - distribution.a)
    if distribution.kind == a.WEIBULL:
        return distribution.b * (-math.log(1 - uniform)) ** (1 / distribution.a)
    if distribution.kind == a.EMPIRICAL:
        return tables[distribution.first + int(uniform * (distribution.last - distribution.first))]
    return _triangular(distribution.a, distribution.b, distribution.c, uniform)


@inlined
def fill(out: Array, value: float) -> None:
    for lane in range(out.size):
        out[lane] = value


@inlined
def _triangular(low: float, mode: float, high: float, uniform: float) -> float:
    rising = uniform * (high - low) < mode - low
    area = uniform * (mode - low) if rising else (1 - uniform) * (high - mode)
    root = math.sqrt((high - low) * area)
    return low + root if rising else high - root


@inlined
def _gamma(distribution: Array, tables: Array, score: float) -> float:
    """Cubic Hermite interpolation between knots that hold the logarithm of the quantile, and its slope."""
    position = (score + GAMMA_REACH) * ((GAMMA_KNOTS - 1) / (2 * GAMMA_REACH))
    knot = distribution.first + 2 * int(position)
    past = position - int(position)
    rise = tables[knot + 2] - tables[knot]
    leaving = tables[knot + 1]
    arriving = tables[knot + 3]
    bend = 3 * rise - 2 * leaving - arriving + past * (leaving + arriving - 2 * rise)
    return distribution.a * math.exp(tables[knot] + past * (leaving + past * bend))


@outlined
def _draw_scores(seeds: Array, key: np.uint64, out: Array) -> None:
    """Standard normal scores: the centre in one vector pass, then the few tails one by one."""
    for lane in range(out.size):
        uniform = share(seeds[lane], key)
        out[lane] = _central_score(uniform - 0.5) if abs(uniform - 0.5) <= 0.425 else np.inf
    for lane in range(out.size):
        if out[lane] == np.inf:
            out[lane] = _tail_score(share(seeds[lane], key))


@inlined
def _score(uniform: float) -> float:
    """The quantile of the standard normal distribution."""
    if abs(uniform - 0.5) <= 0.425:
        return _central_score(uniform - 0.5)
    return _tail_score(uniform)


@inlined
def _central_score(offset: float) -> float:
    return offset * _ratio(_CENTRE, 0.180625 - offset * offset)


@inlined
def _tail_score(uniform: float) -> float:
    root = math.sqrt(-math.log(min(uniform, 1 - uniform)))
    size = _ratio(_TAIL, root - 1.6) if root <= 5 else _ratio(_FAR_TAIL, root - 5)
    return math.copysign(size, uniform - 0.5)


@inlined
def _exp(power: float) -> float:
    """The library's exp cannot be vectorised. This one is good to 14 digits for powers within 26 of zero."""
    small = power / 32
    square = small * small
    value = _polynomial(_EXP_LOW, small) + square * square * square * square * _polynomial(_EXP_HIGH, small)
    for _ in range(5):
        value *= value
    return value


@inlined
def _ratio(polynomials: Array, at: float) -> float:
    return _polynomial(polynomials[0], at) / _polynomial(polynomials[1], at)


@inlined
def _polynomial(terms: Array, at: float) -> float:
    """Of degree 7, highest power first, by Estrin's scheme."""
    square = at * at
    high = (terms[0] * at + terms[1]) * square + terms[2] * at + terms[3]
    return high * square * square + (terms[4] * at + terms[5]) * square + terms[6] * at + terms[7]


@outlined
def start_failure_clocks(stops: Stops, machine: int, lane: int, worked: float) -> float:
    """Set the machine's clocks past `worked`, and return the processing time at which its first stop comes."""
    for kind in range(2):
        clock = stops.clocks[machine, lane, kind]
        clock.count = 0
        clock.at = np.inf
        if stops.streams[machine, kind].gap != NONE:
            clock.at = 0.0
            _draw_next_stop(stops, machine, lane, kind)
            while clock.at < worked - EPSILON:
                _draw_next_stop(stops, machine, lane, kind)
    return _next_stop(stops, machine, lane)


@outlined
def take_stop(stops: Stops, machine: int, lane: int) -> tuple[float, float]:
    """The length of the stop that has come, and when the next one comes."""
    kind = 0 if next_is_first_kind(stops, machine, lane) else 1
    length = stops.clocks[machine, lane, kind].length
    _draw_next_stop(stops, machine, lane, kind)
    return length, _next_stop(stops, machine, lane)


@inlined
def next_is_first_kind(stops: Stops, machine: int, lane: int) -> bool:
    """On a machine that fails, the first kind of stop is a repair."""
    return stops.clocks[machine, lane, 0].at <= stops.clocks[machine, lane, 1].at


@inlined
def _next_stop(stops: Stops, machine: int, lane: int) -> float:
    return min(stops.clocks[machine, lane, 0].at, stops.clocks[machine, lane, 1].at)


@inlined
def _draw_next_stop(stops: Stops, machine: int, lane: int, kind: int) -> None:
    clock = stops.clocks[machine, lane, kind]
    stream = stops.streams[machine, kind]
    memory = stops.memory
    count = clock.count
    remembered = count < memory.shape[3]
    if remembered and not math.isnan(memory[machine, lane, kind, count, GAP]):
        gap = memory[machine, lane, kind, count, GAP]
        length = memory[machine, lane, kind, count, LENGTH]
    else:
        seed = stops.seeds[lane]
        offset = np.uint64(count) * STRIDE
        gap = quantile(stops.distributions[stream.gap], stops.tables, share(seed, stream.gap_key + offset))
        length = quantile(stops.distributions[stream.length], stops.tables, share(seed, stream.length_key + offset))
        if remembered:
            memory[machine, lane, kind, count, GAP] = gap
            memory[machine, lane, kind, count, LENGTH] = length
    clock.count = count + 1
    clock.at += gap
    clock.length = length
