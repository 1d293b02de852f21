"""exp, log and their kin in plain arithmetic, which the compiler can vectorise as it cannot the C library's.

Each reduces its argument by a power of 2 and sums a series (Muller 2016, chapter 11). They are good to a few units in
the last place. A result below the least normal number is 0, and an argument below it counts as that number.
"""

import math
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic

# ln 2 in two parts. The first ends in zeros, so that its multiples are exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds a number to a whole one, and leaves that in the last bits.
_MANTISSA = 52
_BIAS = 1023
_LEAST, _MOST = -708.0, 709.0  # The arguments of exp whose results are normal numbers.
_LEAST_NORMAL = 2.0**-1022
_OF_EXP = tuple(1 / math.factorial(power) for power in range(2, 14))
_OF_LOG = tuple(2 / power for power in range(3, 23, 2))
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_TO_52_BITS = 0x4330000000000000

_arithmetic = numba.njit(
    error_model="numpy",
    fastmath={"contract"},
    forceinline=True,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    _nrt=False,
)


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _bits(typing: Any, number: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@intrinsic
def _number(typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@_arithmetic
def _reduced(x: float) -> tuple[float, float]:
    """2^k and exp(r) - 1, where x = k ln 2 + r. The even and the odd powers are summed apart, to run in parallel."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    c = _OF_EXP
    s = r * r
    even = c[0] + s * (c[2] + s * (c[4] + s * (c[6] + s * (c[8] + s * c[10]))))
    odd = c[1] + s * (c[3] + s * (c[5] + s * (c[7] + s * (c[9] + s * c[11]))))
    return _number((_bits(rounded) + _BIAS) << _MANTISSA), r + s * (even + r * odd)


@_arithmetic
def exp(x: float) -> float:
    """e^x."""
    power, rest = _reduced(float(x))
    result = power + power * rest
    return 0.0 if x < _LEAST else math.inf if x > _MOST else result


@_arithmetic
def expm1(x: float) -> float:
    """e^x - 1."""
    power, rest = _reduced(float(x))
    result = (power - 1.0) + power * rest
    return -1.0 if x < _LEAST else math.inf if x > _MOST else result


@_arithmetic
def log(x: float) -> float:
    """ln x, as k ln 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^k m and m is within a factor of root 2 of 1."""
    bits = _bits(_LEAST_NORMAL if x < _LEAST_NORMAL else float(x))
    exponent = ((bits - _ROOT_HALF_BITS + (_BIAS << _MANTISSA)) >> _MANTISSA) & 0x7FF
    m = _number(bits - ((exponent - _BIAS) << _MANTISSA))
    k = _number(exponent | _TWO_TO_52_BITS) - (2.0**52 + _BIAS)
    z = (m - 1.0) / (m + 1.0)
    c = _OF_LOG
    square = z * z
    s = square * square
    even = c[0] + s * (c[2] + s * (c[4] + s * (c[6] + s * c[8])))
    odd = c[1] + s * (c[3] + s * (c[5] + s * (c[7] + s * c[9])))
    result = k * _LN2_HIGH + (2.0 * z + (z * square * (even + square * odd) + k * _LN2_LOW))
    special = -math.inf if x == 0.0 else math.nan if x < 0.0 else x
    return result if (x > 0.0) & (x < math.inf) else special


@_arithmetic
def log1p(x: float) -> float:
    """ln(1 + x). The second term is what rounding took from the sum."""
    total = 1.0 + x
    return log(total) + ((x - (total - 1.0)) / total if (total > 0.0) & (total < math.inf) else 0.0)


IN_PLACE_OF = {math.exp: exp, math.expm1: expm1, math.log: log, math.log1p: log1p}
