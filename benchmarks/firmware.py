"""Flash, RAM, stack and instructions on the Cortex-M7 under QEMU. None of them depends on the host's speed."""

import sys
from pathlib import Path

import numpy as np
from measure import EXAMPLES, Result, report

import flight
from ground._model import load_scenario
from ground._tables import build_tables
from hil._instruments import Load, NativeDriver, Waveform
from tools.firmware import build_image, footprint, missing_tools
from tools.probe import run_probe
from tools.qemu import run_firmware

ROOT = Path(__file__).parents[1]
BUILD = ROOT / "build" / "firmware"
sys.path.insert(0, str(ROOT))

from tests.commands import commands  # noqa: E402


def kernel_results() -> list[Result]:
    r, wrench = commands(10_000)
    probe = run_probe(build_image(ROOT, BUILD, "probe"), r, wrench)
    host_cost = flight.allocate(r, wrench).cost
    difference = np.abs(probe.allocated.cost - host_cost) / np.where(host_cost > 0, host_cost, 1)
    kernel = footprint(build_image(ROOT, BUILD, "kernel_only"))
    results = [
        Result("kernel flash", kernel.flash_bytes / 1000, "kB", at_most=16),
        Result("largest relative difference from the host's cost", difference.max(), at_most=1e-12),
    ]
    for name, answers in (("allocate", probe.allocated), ("recover", probe.recovered)):
        results += [
            Result(f"{name}: worst residual or gap", max(answers.residual.max(), answers.gap.max()), at_most=1e-10),
            Result(f"{name}: stack", answers.stack_bytes.max(), "B", at_most=2048),
            Result(f"{name}: mean instructions", answers.instructions.mean()),
            Result(f"{name}: worst instructions", answers.instructions.max(), at_most=3500),
        ]
    return [*results, Result("driver core's longest tick, 8 tones: instructions", probe.tick_instructions)]


def image_results() -> list[Result]:
    image = build_image(ROOT, BUILD)
    size = footprint(image)
    return [
        Result("image flash", size.flash_bytes / 1000, "kB"),
        Result("image RAM, with the board's buffers and the stack's reserve", size.ram_bytes / 1000, "kB"),
        Result("image stack used to upload a four-link table and play it", stack_used_bytes(image), "B"),
    ]


def stack_used_bytes(image: Path) -> int:
    scenario = load_scenario(EXAMPLES / "smallsat.toml").replace(control={"window_s": 1})
    (table,) = build_tables(scenario, satellites=[(0, 0)], span_s=4)
    command = flight.Runtime(table).step_at(table.start_s)
    waveform = Waveform(
        window_s=table.window_s,
        duration_s=3,
        tone_hz=command.tone_hz,
        sine_a=command.sine_a,
        cosine_a=command.cosine_a,
        table=table.to_bytes(),
        axes=(0, 1, 2),
    )
    load = Load(resistance_ohm=table.coil.resistance_ohm, inductance_h=0, max_current_a=1)
    with run_firmware(image, load) as machine:
        driver = NativeDriver(machine.port, on_board=True, watchdog_s=10, timeout_s=8)
        driver.open(load, lambda direction, data: None)
        driver.load(waveform)
        driver.start()
        while driver.read() is not None:
            pass
        driver.stop()
        driver.close()
        return machine.stack_used_bytes()


if __name__ == "__main__":
    if missing := missing_tools():
        sys.exit(missing)
    report(kernel_results() + image_results())
