"""One Pico on rp2040py, booted from a UF2 file through its ROM, with the wiring of docs/guides/pico.md around it."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from tools.pico.adc import Adc
from tools.pico.coil import Coil, Wiring

_FIRST_BRIDGE_PIN, _NOT_SLEEP_PIN, _SYNC_PIN, _MARKER_PIN = 2, 8, 9, 10
_STACK_BYTES = 8192
_BYTE_NS = 1e9 * 10 / 460_800
_FLASH = range(0x10000000, 0x11000000)
_CACHE_MISS_NS = 512 * 8  # two reads of 64 bits, at a quarter of the 125 MHz clock
_RETURN_TO_MAIN_LOOP = 0xFFFFFFF9  # a handler pushes this just below the frame of what it interrupted
_PC_IN_FRAME = 0x18


class Board:
    """Times are true seconds since power-on. The board's own crystal runs fast by the factor 1 + `clock_error`."""

    def __init__(self, uf2: Path, wirings: Sequence[Wiring], *, clock_error: float = 0.0, seed: int = 0) -> None:
        self.adc = Adc(seed)
        self.coils = [Coil(wiring, self.adc) for wiring in wirings]
        self.sent = bytearray()  # by the UART; whoever reads it clears it
        self.longest_tick_s = 0.0
        self.watchdog_resets = self.cache_misses = 0
        self.awake = False
        self.on_sync: Callable[[float, bool], None] = lambda time_s, low: None

        self._simulator = Simulator()
        self.chip = chip = self._simulator.rp2040
        self._clock = chip.clock
        self._s_per_ns = 1e-9 / (1 + clock_error)
        self._tick_start_s = 0.0
        self._unsent: deque[int] = deque()
        self._next_byte = self._clock.create_alarm(self._deliver_byte)
        self._pause = self._clock.create_alarm(partial(setattr, self._simulator, "stopped", True))
        self._pulling = self._pulled = False

        chip.logger = ConsoleLogger(LogLevel.ERROR, True)  # it warns of each access to the PLLs, which it lacks
        chip.load_bootrom(BOOTROM_B1)
        load_uf2(uf2, chip)
        chip.qspi[1].set_input_value(True)  # BOOTSEL is not pressed
        chip.uart[0].on_byte = self.sent.append
        chip.watchdog.on_watchdog_trigger = self._on_watchdog
        chip.adc.on_adc_read = partial(self._sample, chip.adc.on_adc_read)
        self._listeners = {
            _NOT_SLEEP_PIN: self._on_not_sleep,
            _SYNC_PIN: self._on_sync_pin,
            _MARKER_PIN: self._on_marker,
        }
        for index in range(2 * len(self.coils)):
            self._listeners[_FIRST_BRIDGE_PIN + index] = partial(self._on_bridge_pin, self.coils[index // 2], index % 2)
        for pin, listener in self._listeners.items():
            chip.gpio[pin].add_listener(listener)
        self._set_sync_input()
        self._start_in_rom()

    @property
    def time_s(self) -> float:
        return float(self._clock.nanos * self._s_per_ns)

    def stack_used_bytes(self) -> int:
        """The most stack used since reset. It is the first thing in RAM, and painted."""
        return len(bytes(self.chip.sram[:_STACK_BYTES]).lstrip(b"\xa5"))

    def run_until(self, time_s: float) -> None:
        self._pause.schedule(max(0.0, time_s / self._s_per_ns - self._clock.nanos))
        self._simulator.stopped = False
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)

    def send(self, data: bytes) -> None:
        """Put bytes on the line to the UART, where they arrive at the baud rate."""
        if data and not self._unsent:
            self._next_byte.schedule(_BYTE_NS)
        self._unsent.extend(data)

    def pull_sync(self, time_s: float, low: bool) -> None:
        """Another board pulls the sync line low, or lets go, at this time or else as soon as can be."""
        alarm = self._clock.create_alarm(partial(self._on_pulled, low))
        alarm.schedule(max(0.0, time_s / self._s_per_ns - self._clock.nanos))

    def reset(self, *, from_watchdog: bool = False) -> None:
        self.chip.enter_reset(from_watchdog=from_watchdog)
        for pin, listener in self._listeners.items():  # the emulator does not tell them
            listener(self.chip.gpio[pin].value, None)
        self._start_in_rom()

    def _start_in_rom(self) -> None:
        self.chip.core.sp = self.chip.read_uint32(0)
        self.chip.core.pc = self.chip.read_uint32(4) & ~1

    def _on_watchdog(self) -> None:
        self.watchdog_resets += 1
        self.reset(from_watchdog=True)

    def _deliver_byte(self) -> None:
        self.chip.uart[0].feed_byte(self._unsent.popleft())
        if self._unsent:
            self._next_byte.schedule(_BYTE_NS)

    def _sample(self, convert: Callable[[int], None], channel: int) -> None:
        self.chip.adc.channel_values[channel] = self.coils[channel].read(self.time_s)
        convert(channel)

    def _on_bridge_pin(self, coil: Coil, leg: int, state: object, before: object) -> None:
        coil.set_input(self._clock.nanos * self._s_per_ns, leg, state is GPIOPinState.HIGH)

    def _on_not_sleep(self, state: object, before: object) -> None:
        self.awake = state in (GPIOPinState.HIGH, GPIOPinState.INPUT_PULL_UP)
        for coil in self.coils:
            coil.set_awake(self.time_s, self.awake)

    def _on_sync_pin(self, state: object, before: object) -> None:
        if state is GPIOPinState.HIGH:
            raise RuntimeError("the image drives the sync line high, against any board that pulls it low")
        if self._pulling != (state is GPIOPinState.LOW):
            self._pulling = not self._pulling
            self._set_sync_input()
            self.on_sync(self.time_s, self._pulling)

    def _on_pulled(self, low: bool) -> None:
        self._pulled = low
        self._set_sync_input()

    def _set_sync_input(self) -> None:
        self.chip.gpio[_SYNC_PIN].set_input_value(not (self._pulling or self._pulled))

    def _on_marker(self, state: object, before: object) -> None:
        if state is GPIOPinState.HIGH:
            self._tick_start_s = self.time_s
            if self._interrupted_pc() in _FLASH:  # rp2040py has no cache, so take every such fetch for a miss
                self.cache_misses += 1
                self._clock.tick(_CACHE_MISS_NS)
        elif before is GPIOPinState.HIGH:
            self.longest_tick_s = max(self.longest_tick_s, self.time_s - self._tick_start_s)

    def _interrupted_pc(self) -> int:
        word_at = self.chip.read_uint32
        pushed = next(address for address in count(self.chip.core.sp, 4) if word_at(address) == _RETURN_TO_MAIN_LOOP)
        return int(word_at(pushed + 4 + _PC_IN_FRAME))
