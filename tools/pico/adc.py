"""The RP2040's ADC as a successive-approximation converter whose top three capacitors have the wrong sizes."""

import random

_BITS = 12
_NOISE_COUNTS = 1.4
# Three real chips fall behind by so much at codes 512, 1536, 2560 and 3584, and gain so much at 2048.
LOST_COUNTS = (8.5, 10.7)
GAINED_COUNTS = (1.1, 1.8)


class Adc:
    """One chip's converter. The seed picks its errors, within the range of real ones, and its noise."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self.set_errors(self._random.uniform(*LOST_COUNTS), self._random.uniform(*GAINED_COUNTS))

    def set_errors(self, lost_counts: float, gained_counts: float) -> None:
        excess = {9: lost_counts, 10: lost_counts, 11: 2 * lost_counts - gained_counts}
        self._weights = [(1 << bit, 2**bit + excess.get(bit, 0)) for bit in reversed(range(_BITS))]
        self._full_scale = 1 + sum(weight for _, weight in self._weights)

    def convert(self, share_of_reference: float) -> int:
        left = share_of_reference * self._full_scale + self._random.gauss(0.5, _NOISE_COUNTS)
        code = 0
        for bit, weight in self._weights:
            if left >= weight:
                left -= weight
                code |= bit
        return code
