"""Least-squares fits of known tones to samples, on a clock whose rate is unknown."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flight._internal import FloatArray
from hil._verdict.command import Phasors

_RATE_RANGE = (0.45, 2.2)
_RATE_CANDIDATES = 3
_MAX_ITERATIONS = 12
_THINNED_SAMPLES = 8000
CHUNK_SAMPLES = 32768
_FLOOR_BINS = 16

Index = slice | NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class ToneFit:
    """values ≈ offset + hum + Σ Im(phasor·exp(j·2π·rate·f·t)), column by column."""

    rate: float
    phasor: Phasors  # (tones, columns)
    offset: FloatArray  # (columns,)
    residual_rms: FloatArray  # (columns,), all that is left: distortion and noise
    noise_rms: FloatArray  # (columns,), the white part of that
    sigma: FloatArray  # (tones, columns), the standard deviation that noise gives each part of a phasor
    colour: FloatArray  # (columns,), how many times that it is, going by the spectrum about the tones
    hum_hz: tuple[float, ...]
    hum: Phasors  # (hum_hz, columns)

    @property
    def tones_rms(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.phasor, axis=0) / np.sqrt(2))

    @property
    def hum_rms(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.hum, axis=0) / np.sqrt(2))

    @property
    def distortion_rms(self) -> FloatArray:
        return np.asarray(np.sqrt(self.residual_rms**2 - self.noise_rms**2))


def synthesise(time_s: FloatArray, tone_hz: FloatArray, phasor: Phasors) -> FloatArray:
    """Shape (times, columns)."""
    return np.asarray((np.exp(2j * np.pi * np.outer(time_s, tone_hz)) @ phasor).imag)


def fit_tones(
    time_s: FloatArray, values: FloatArray, tone_hz: FloatArray, rate: float, hum_hz: tuple[float, ...] = ()
) -> ToneFit:
    """The record need not be evenly spaced, nor a whole number of cycles."""
    tones, count = len(tone_hz), len(tone_hz) + len(hum_hz)
    basis = tone_basis(time_s, np.concatenate([rate * tone_hz, hum_hz]))
    covariance = np.linalg.pinv(basis @ basis.T, hermitian=True)
    weights = covariance @ (basis @ values)
    residual = values.T - weights.T @ basis
    residual_rms = _rms(residual)
    # Second differences all but cancel what is smooth, and multiply white noise's variance by six.
    noise_rms = np.minimum(_rms(np.diff(residual, 2)) / np.sqrt(6), residual_rms)
    variances = np.diag(covariance)[:-1].reshape(2, count).max(axis=0)
    floor_rms = _floor_rms(residual, rate * tone_hz * np.ptp(time_s))
    phasor = weights[:count] + 1j * weights[count:-1]
    return ToneFit(
        rate=rate,
        phasor=phasor[:tones],
        offset=weights[-1],
        residual_rms=residual_rms,
        noise_rms=noise_rms,
        sigma=np.outer(np.sqrt(variances[:tones]), noise_rms),
        colour=np.divide(floor_rms, noise_rms, out=np.ones_like(noise_rms), where=noise_rms > 0),
        hum_hz=hum_hz,
        hum=phasor[tones:],
    )


def fit_rate(time_s: FloatArray, values: FloatArray, tone_hz: FloatArray, amplitude: FloatArray) -> float:
    """The played frequencies over the commanded ones. The tones' expected `amplitude` only guides the search."""
    kept = thinned(len(time_s))
    time_kept, values_kept = time_s[kept], values[kept]
    best_rate, best_misfit = _refine_rate(time_kept, values_kept, tone_hz, 1.0)
    needed_misfit = best_misfit / 2  # Only a far better fit overrules the nominal rate.
    for guess in _rate_guesses(time_s, values, tone_hz, amplitude):
        rate, misfit = _refine_rate(time_kept, values_kept, tone_hz, guess)
        if misfit < min(needed_misfit, best_misfit):
            best_rate, best_misfit = rate, misfit
    return best_rate


def thinned(count: int) -> Index:
    """An index that keeps a few thousand samples of a long record: at random, so that no tone aliases."""
    if count <= _THINNED_SAMPLES:
        return slice(None)
    return np.sort(np.random.default_rng(0).choice(count, _THINNED_SAMPLES, replace=False))


def spectrum(time_s: FloatArray, values: FloatArray, top_hz: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies, and the amplitude at each with all columns' powers added. Finer than the record resolves."""
    block = max(1, int(len(time_s) / (np.ptp(time_s) * 4 * top_hz)))
    usable = len(time_s) // block * block
    coarse_s = time_s[:usable].reshape(-1, block).mean(axis=1)
    even_s = np.linspace(coarse_s[0], coarse_s[-1], len(coarse_s))
    size = 2 ** int(np.ceil(np.log2(len(even_s) * (8 if len(even_s) < 2**16 else 2))))
    power = np.zeros(size // 2 + 1)
    for column in values.T:
        even = np.interp(even_s, coarse_s, column[:usable].reshape(-1, block).mean(axis=1))
        power += np.abs(np.fft.rfft(even - even.mean(), size)) ** 2
    return np.fft.rfftfreq(size, even_s[1] - even_s[0]).astype(float), 2 * np.sqrt(power) / len(even_s)


def highest_peaks(values: FloatArray, count: int) -> list[int]:
    """The indices of the highest local maxima, highest first."""
    peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values > np.roll(values, -1)))
    return [int(peak) for peak in peaks[np.argsort(-values[peaks])[:count]]]


def _rate_guesses(time_s: FloatArray, values: FloatArray, tone_hz: FloatArray, amplitude: FloatArray) -> list[float]:
    frequency_hz, heights = spectrum(time_s, values, _RATE_RANGE[1] * tone_hz.max())
    rates = np.arange(*_RATE_RANGE, frequency_hz[1] / tone_hz.max())
    score = np.zeros(len(rates))
    for tone, weight in zip(tone_hz, amplitude, strict=True):
        score += weight * np.interp(rates * tone, frequency_hz, heights, right=0)
    return [float(rates[peak]) for peak in highest_peaks(score, _RATE_CANDIDATES) if score[peak] > score.max() / 2]


def _refine_rate(time_s: FloatArray, values: FloatArray, tone_hz: FloatArray, rate: float) -> tuple[float, float]:
    """Gauss-Newton on the rate alone, with the amplitudes projected out. Returns it and the squared misfit."""
    count = len(tone_hz)
    centred_s = time_s - time_s.mean()
    resolution = 1 / (np.ptp(time_s) * tone_hz.max())
    spin = 2 * np.pi * tone_hz[:, None]
    for _ in range(_MAX_ITERATIONS):
        basis = tone_basis(centred_s, rate * tone_hz)
        projector = np.linalg.pinv(basis @ basis.T, hermitian=True) @ basis
        weights = projector @ values
        residual = values - basis.T @ weights
        slope = basis[count:-1].T @ (spin * weights[:count]) - basis[:count].T @ (spin * weights[count:-1])
        slope *= centred_s[:, None]
        slope -= basis.T @ (projector @ slope)
        curvature = np.sum(slope**2)
        step = np.clip(np.sum(slope * residual) / curvature, -resolution / 4, resolution / 4) if curvature else 0.0
        rate = float(np.clip(rate + step, *_RATE_RANGE))
        if abs(step) < 1e-5 * resolution:
            break
    return rate, float(np.sum(residual**2))


def tone_basis(time_s: FloatArray, tone_hz: FloatArray) -> FloatArray:
    """Rows: each tone's sine, each tone's cosine, then a constant."""
    count = len(tone_hz)
    basis = np.ones((2 * count + 1, len(time_s)))
    for start in range(0, len(time_s), CHUNK_SAMPLES):
        part = slice(start, start + CHUNK_SAMPLES)
        angle = np.outer(2 * np.pi * tone_hz, time_s[part])
        np.sin(angle, out=basis[:count, part])
        np.cos(angle, out=basis[count:-1, part])
    return basis


def _floor_rms(rows: FloatArray, cycles: FloatArray) -> FloatArray:
    """The white noise that would be as dense as these rows are about the tones. The median ignores single lines."""
    block = max(1, int(rows.shape[1] / (8 * cycles.max() + 4 * _FLOOR_BINS)))
    sums = np.add.reduceat(rows, np.arange(0, rows.shape[1], block), axis=1)
    power = np.abs(np.fft.rfft(sums)) ** 2 / rows.shape[1]
    near = np.unique(np.rint(cycles).astype(int)[:, None] + np.arange(-_FLOOR_BINS, _FLOOR_BINS + 1))
    near = np.setdiff1d(near.clip(0, power.shape[1] - 1), [0, *np.rint(cycles)])
    return np.asarray(np.sqrt(np.median(power[:, near], axis=1) / np.log(2))) if len(near) else np.zeros(len(rows))


def _rms(rows: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1]))
