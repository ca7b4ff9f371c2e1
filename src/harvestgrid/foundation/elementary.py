"""The exponential and logarithm for kernels, written in plain arithmetic.

A loop that calls the C library's functions takes one number at a time. With these it can use vector
instructions. They give the same bits in any vector lane, and are accurate to 3 units in the last
place.
"""

import math
from typing import Any

import numpy as np
from numba import float64
from numba.extending import intrinsic

from harvestgrid.foundation.compiled import inlined

# ln 2 in two parts, the first of which has exact multiples.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple((1 / math.factorial(k + 1), 1 / math.factorial(k)) for k in range(12, -1, -2))
_ATANH_SERIES = tuple((2 / (k + 2), 2 / k) for k in range(17, 0, -4))


@intrinsic  # type: ignore[untyped-decorator]
def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a b + c, rounded once."""
    return float64(float64, float64, float64), lambda _, builder, __, abc: builder.fma(*abc)


@inlined
def _polynomial(x: float, pairs: tuple[tuple[float, float], ...]) -> float:
    """Evaluate a polynomial, given its coefficients in pairs from the highest power down.

    The odd and even terms are summed separately, so the processor can work on both at once.
    """
    odd = even = 0.0
    for higher, lower in pairs:
        odd, even = _multiply_add(odd, x * x, higher), _multiply_add(even, x * x, lower)
    return _multiply_add(odd, x, even)


@inlined
def exp(x: float) -> float:
    """Return exp(x) as 2^k exp(x - k ln 2), for x up to 709. The result is 0 below -708."""
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    series = _polynomial(x - k * _LN2_HIGH - k * _LN2_LOW, _EXP_SERIES)
    # Adding 2^52 leaves a whole number in the lowest bits.
    power = np.int64(np.float64(k + (1023 + 2.0**52)).view(np.int64) << 52).view(np.float64)
    return 0.0 if x < -708 else series * power


@inlined
def log(x: float) -> float:
    """Return ln x as k ln 2 + 2 atanh((m - 1) / (m + 1)), for finite x = 2^k m above 1e-307."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    return k * _LN2_HIGH + (s * _polynomial(s * s, _ATANH_SERIES) + k * _LN2_LOW)
