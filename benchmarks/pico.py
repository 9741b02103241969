"""The Pico image on rp2040py: true currents, trips and the tick. None of them depends on the host's speed."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import ROOT, Result, report

from tools.firmware import footprint
from tools.pico.adc import GAINED_COUNTS, LOST_COUNTS
from tools.pico.image import build_uf2

sys.path.insert(0, str(ROOT))

from tests.cpp_ext.pico.support import (
    EIGHT_HZ,
    SENSORS,
    SIZES,
    TOLD,
    arm,
    boot,
    busiest_run,
    calibrated_errors,
    play_on_two,
    scattered,
    start,
)

CORNERS = (((1.2, 0.8), (0.8, 1.2), (1.2, 1.2)), ((0.8, 0.8), (1.2, 0.8), (0.8, 1.2)))
CASES = (  # resistance [Ω], inductance [H], tones [Hz], and the amplitude of each [A]
    (12, 0.006, EIGHT_HZ, 0.05),
    (12, 0.006, [100.0], 0.5),
    (12, 0.006, [100.0], 0.05),
    (12, 0.006, [100.0], 0.02),
    (10.5, 0.1, [100.0], 0.1),
    (30, 0.006, [100.0], 0.2),
)


def current_results(uf2: Path) -> list[Result]:
    results = []
    for resistance_ohm, inductance_h, tone_hz, amplitude_a in CASES:
        told = replace(TOLD, resistance_ohm=resistance_ohm, inductance_h=inductance_h)
        gains, slips = [], []
        for factors, clock_error in zip(CORNERS, (200e-6, -200e-6), strict=True):
            true_a, _ = play_on_two(uf2, told, factors, clock_error, tone_hz, scattered(amplitude_a, len(tone_hz)))
            gains.append(np.abs(np.abs(true_a) / amplitude_a - 1).max())
            slips.append(np.abs(np.angle(true_a[1] / true_a[0])).max())
        name = f"{resistance_ohm:g} ohm, {inductance_h:g} H, {len(tone_hz)} x {amplitude_a:g} A"
        results += [
            Result(f"{name}: amplitude error", 100 * max(gains), "%", at_most=2),
            Result(f"{name}: phase between boards", max(slips), "rad", at_most=0.05),
        ]
    return results


def calibration_result(uf2: Path) -> Result:
    errors = [calibrated_errors(uf2, lost, gained, SIZES) for lost in LOST_COUNTS for gained in GAINED_COUNTS]
    return Result("calibrated, 20 mA to 0.5 A, worst chip: error", 100 * np.abs(errors).max(), "%", at_most=1)


def trip_results(uf2: Path) -> list[Result]:
    delays_s, peaks_a = [], []
    for sense in SENSORS.values():
        rig, host = boot(uf2)
        (board,) = rig.boards
        arm(host, [0.0], np.full((1, 3), 0.1))
        start(host)
        rig.run(0.004)
        failed_s, board.coils[0].wiring.sense = rig.time_s, sense
        while board.awake and rig.time_s < failed_s + 0.01:
            rig.run(1e-4)
        delays_s.append(rig.time_s - failed_s)
        peaks_a.append(board.coils[0].peak_a)
    return [
        Result("a failed sensor at 0.1 A: longest time to trip", 1000 * max(delays_s), "ms", at_most=2),
        Result("a failed sensor at 0.1 A: largest current", max(peaks_a), "A", at_most=0.2),
    ]


if __name__ == "__main__":
    image = build_uf2(ROOT / "build" / "pico")
    size = footprint(image.with_name("firmware.elf"))
    report(
        [
            *current_results(image),
            calibration_result(image),
            *trip_results(image),
            Result("longest tick, 8 tones", 1e6 * busiest_run(image)[0].longest_tick_s, "us", at_most=80),
            Result("flash", size.flash_bytes / 1000, "kB"),
            Result("RAM, without the tick's code", size.ram_bytes / 1000, "kB"),
        ]
    )
