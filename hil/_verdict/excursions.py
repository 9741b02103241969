"""How far a part of a record departs from the fit to the whole, beyond what noise can account for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flight._internal import FloatArray, IntArray

_SIGMAS = 5.0  # more than for a single check, as there are thousands of windows
_MEDIAN, _NINTH_DECILE = (0.5, 0.6745), (0.9, 1.645)  # of the size of normal noise, and how many σ that is
_MANY = 100


@dataclass(frozen=True, eq=False)
class Course:
    """One quantity in windows of many lengths, the shortest first."""

    time_s: FloatArray  # the middle of each window
    samples: IntArray  # its length
    value: FloatArray
    doubt: FloatArray
    explained: FloatArray  # the part of the residual's sum of squares that its departure accounts for

    @property
    def highest(self) -> int:
        """The window whose value is most surely high."""
        return int(np.argmax(self.value - self.doubt))

    @property
    def lowest(self) -> int:
        return int(np.argmin(self.value + self.doubt))

    @property
    def sure_range(self) -> float:
        """Negative where the quantity may be constant."""
        return float(np.max(self.value - self.doubt) - np.min(self.value + self.doubt))

    @property
    def worst(self) -> int:
        return int(np.argmax(np.abs(self.value) - self.doubt))

    @property
    def ends(self) -> tuple[int, int]:
        """The first and last of the windows as long as the worst."""
        alike = np.flatnonzero(self.samples == self.samples[self.worst])
        return int(alike[0]), int(alike[-1])

    def exceeds(self, limit: float) -> bool:
        return bool(abs(self.value[self.worst]) - self.doubt[self.worst] > limit)


def trace(
    time_s: FloatArray,
    residual: FloatArray,
    along: FloatArray,
    across: FloatArray | None,
    *,
    mean: float,
    shortest: int,
    floor: float,
    colour: float = 1.0,
) -> Course:
    """`mean`, plus the multiple of the waveform `along` that the residual holds in each window.

    `across` is that waveform a quarter of a cycle on. Noise of any colour, hum and crosstalk fall on both alike, so
    what falls on it gives the doubt. Without it, the steps between windows do. `floor` is the rms of errors that follow
    the waveform, as a converter's do.
    """
    noise = colour * _sigma(np.diff(residual, 2)) / np.sqrt(6)
    waveforms = [along] if across is None else [along, across]
    sums = [np.cumsum(np.r_[0, product]) for own in waveforms for product in (residual * own, own**2)]
    parts = []
    for starts, size in _windows(len(time_s), shortest):
        match, square, *crossed = (total[starts + size] - total[starts] for total in sums)
        square, middle_s = np.maximum(square, 1e-12 * square.max()), time_s[starts + size // 2]
        scatter = _scatter(middle_s, *crossed) if crossed else np.diff((match / np.sqrt(6 * square))[::2], 2)
        noise = max(noise, _sigma(scatter))
        doubt = (_SIGMAS * noise + floor * np.sqrt(size)) / np.sqrt(square)
        parts.append((middle_s, np.full(len(starts), size), mean + match / square, doubt, match**2 / square))
    return Course(*map(np.concatenate, zip(*parts, strict=True)))


def _windows(count: int, shortest: int) -> Iterator[tuple[IntArray, int]]:
    """Starts, and their length, which doubles up to a quarter of the record. Neighbours overlap by half or more."""
    size = min(shortest, count)
    while True:
        yield np.linspace(0, count - size, -(-2 * count // size) - 1).astype(np.int64), size
        if (size := 2 * size) > count / 4:
            return


def _scatter(time_s: FloatArray, match: FloatArray, square: FloatArray) -> FloatArray:
    """How the windows depart from their trend, scaled to the noise that would cause it."""
    size = np.sqrt(np.maximum(square, 1e-12 * square.max()))
    trend = np.column_stack([size, size * (time_s - time_s.mean())])
    return np.asarray(match / size - trend @ np.linalg.lstsq(trend, match / size)[0])


def _sigma(values: FloatArray) -> float:
    """A standard deviation that ignores a brief event, but not one that keeps coming back."""
    if len(values) < 3:
        return 0.0
    share, sigmas = _NINTH_DECILE if len(values) >= _MANY else _MEDIAN
    return float(np.quantile(np.abs(values), share)) / sigmas
