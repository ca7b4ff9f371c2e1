"""Compression of arrays and of the charting library, for embedding in an HTML page."""

import base64
import zlib
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np


def _text(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 5)).decode()


def packed(values: Any, bits: int = 24, smooth: bool = False) -> dict[str, Any]:
    """Encode an array for `unpack` in data.js.

    Values take 32 bits, or 16 if at most 8 significant `bits` are needed. To improve compression,
    bytes of equal significance are stored together, and a `smooth` array is stored as differences.
    """
    with np.errstate(over="ignore"):
        floats = np.ascontiguousarray(values, "<f4")
    codes: Any = np.where(np.isfinite(floats), floats, np.float32("nan")).ravel().view("<u4")
    if bits <= 8:
        dropped = 24 - bits
        codes = ((codes + (1 << dropped - 1)) >> dropped << dropped - 16).astype("<u2")
    if smooth:
        steps = np.diff(codes, prepend=np.uint16(0)).view("<i2")
        codes = (steps << 1) ^ (steps >> 15)  # Zigzag coding keeps negative steps small.
    planes = codes.view(np.uint8).reshape(-1, codes.itemsize).T
    form = {"shape": floats.shape, "bytes": codes.itemsize, "smooth": smooth}
    return form | {"packed": _text(planes.tobytes())}


def charting_library() -> dict[str, str]:
    """Return Plotly's JavaScript, compressed, and its licence notices."""
    package = distribution("plotly")
    script = Path(str(package.locate_file("plotly/package_data/plotly.min.js"))).read_text("utf-8")
    licence = package.read_text("licenses/LICENSE.txt") or package.read_text("LICENSE.txt") or ""
    header = script.partition("*/")[0].replace("*", "").strip("/\n ")
    return {"packed": _text(script.encode()), "notice": f"{header}\n\n{licence}"}
