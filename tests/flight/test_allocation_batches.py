"""The kernel's Python interface: the same bits however a case is passed, and clear refusals."""

import dataclasses
import sys
import threading
import tracemalloc

import numpy as np
import pytest

import flight
from flight import _kernel
from flight._allocation import planar_cost
from tests.commands import commands

R, WRENCH = commands(2003)
MULTIPLIER = flight.allocate(R, WRENCH).multiplier * np.random.default_rng(0).normal(1, 1e-4, WRENCH.shape)


def fields(allocation):
    return [getattr(allocation, field.name) for field in dataclasses.fields(allocation)]


def bits(arrays, rows=...):
    return [np.asarray(array)[rows].tobytes() for array in arrays]


@pytest.mark.parametrize("name", _kernel.INSTRUCTION_SETS)
def test_every_instruction_set_gives_the_scalar_bits(name):
    rank, scalar = _kernel.INSTRUCTION_SETS.index(name), _kernel.INSTRUCTION_SETS.index("scalar")
    wrench = WRENCH.copy()
    wrench[::97] *= 1e200  # sends these blocks to the scalar code
    planar = (R[:, 0] + 1, *wrench.T[:3])
    assert bits(_kernel.allocate(R, wrench, rank)) == bits(_kernel.allocate(R, wrench, scalar))
    assert bits(_kernel.recover(R, wrench, MULTIPLIER, rank)) == bits(_kernel.recover(R, wrench, MULTIPLIER, scalar))
    assert bits([_kernel.planar_cost(*planar, rank)]) == bits([_kernel.planar_cost(*planar, scalar)])


@pytest.mark.parametrize(
    ("solve", "inputs"), [(flight.allocate, (R, WRENCH)), (flight.recover, (R, WRENCH, MULTIPLIER))]
)
def test_a_case_gives_the_same_bits_alone_and_anywhere_in_a_batch(solve, inputs):
    batch = fields(solve(*inputs))
    order = np.random.default_rng(1).permutation(len(R))
    assert bits(fields(solve(*(array[order] for array in inputs)))) == bits(batch, order)
    for row in order[:200]:
        assert bits(fields(solve(*(array[row] for array in inputs)))) == bits(batch, row)


def _misaligned(array):
    records = np.zeros(len(array), dtype=[("flag", "u1"), ("values", "f8", array.shape[1:])])
    records["values"] = array
    return records["values"]


LAYOUTS = {
    "lists": np.ndarray.tolist,
    "column-major": np.asfortranarray,
    "reversed": lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
    "every other row": lambda array: np.repeat(array, 2, axis=0)[::2],
    "big-endian": lambda array: array.astype(">f8"),
    "read-only": lambda array: np.broadcast_to(array, array.shape),
    "misaligned": _misaligned,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_bits(layout):
    rearrange = LAYOUTS[layout]
    assert bits(fields(flight.allocate(rearrange(R), rearrange(WRENCH)))) == bits(fields(flight.allocate(R, WRENCH)))


def test_one_case_stands_for_every_row():
    one_r, one_wrench = np.tile(R[0], (len(R), 1)), np.tile(WRENCH[0], (len(R), 1))
    assert bits(fields(flight.allocate(R[0], WRENCH))) == bits(fields(flight.allocate(one_r, WRENCH)))
    assert bits(fields(flight.allocate(R, WRENCH[0]))) == bits(fields(flight.allocate(R, one_wrench)))


@pytest.mark.parametrize("leading", [(), (0,), (1,), (17,)])
def test_outputs_have_the_inputs_leading_axis(leading):
    r = np.ones((*leading, 3), dtype=int)
    a = flight.allocate(r, np.ones((*leading, 6), dtype=np.float32))
    assert [np.shape(field) for field in fields(a)] == [
        (*leading, *shape) for shape in [(3,)] * 4 + [(), (6,), (), (), (), ()]
    ]
    assert flight.average_wrench(r, a.s_j, a.c_j, a.s_k, a.c_k).shape == (*leading, 6)
    assert planar_cost(2.0, np.ones((*leading, 2)), 1, 0).shape == (*leading, 2)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (flight.allocate, ([0, 0, 0], WRENCH[0]), "^zero range"),
        (flight.allocate, ([1, np.nan, 0], WRENCH[0]), "^r and wrench must be finite"),
        (flight.allocate, (R[0], [0, 0, 0, 0, 0, np.inf]), "must be finite"),
        (flight.allocate, ([1e80, 0, 0], [1, 0, 0, 0, 0, 0]), "too large or too small"),
        (flight.allocate, ([1e-70, 0, 0], [1e-70, 0, 0, 0, 0, 0]), "too large or too small"),
        (flight.allocate, ([1, 0], WRENCH[0]), r"r must have shape \(3,\) or \(N, 3\), not \(2,\)"),
        (flight.allocate, (1.0, WRENCH[0]), r"r must have shape .* not \(\)"),
        (flight.allocate, (R, WRENCH[None]), r"wrench must have shape .* not \(1, 2003, 6\)"),
        (flight.allocate, (R[:2], WRENCH[:3]), "wrench has 3 rows, but r has 2"),
        (flight.allocate, (R[0], WRENCH[0] * 1j), "wrench must be a rectangular array of real numbers"),
        (flight.allocate, ([[1, 0, 0], [1]], WRENCH[0]), "r must be a rectangular"),
        (flight.allocate, (None, WRENCH[0]), "r must be a rectangular"),
        (flight.recover, (R[0], WRENCH[0], [np.nan] * 6), "r, wrench and multiplier must be finite"),
        (flight.recover, (R[0], WRENCH[0], R[0]), "multiplier must have shape"),
        (flight.average_wrench, ([0, 0, 0], *R[:4]), "zero range"),
        (flight.average_wrench, (*R[:4], [0, np.nan, 0]), "must be finite"),
        (flight.average_wrench, ([1e-100, 0, 0], *R[:4]), "too large or too small"),
        (planar_cost, (0, 1, 1, 1), "zero range"),
        (planar_cost, (1, 0, 0, np.nan), "must be finite"),
        (planar_cost, (1, np.nan, 1, 0), "must be finite"),
        (planar_cost, (1, 1, np.inf, 0), "must be finite"),
        (planar_cost, (1e100, 1, 1, 1), "too large or too small"),
        (planar_cost, (1e-100, 1, 1, 0), "too large or too small"),
    ],
)
def test_bad_input_is_refused_by_name(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@pytest.mark.parametrize("row", [0, 21, 2002])
@pytest.mark.parametrize("column", range(15))
def test_a_batch_names_the_row_that_is_not_finite(row, column):
    inputs = np.c_[R, WRENCH, MULTIPLIER]
    inputs[row, column] = np.nan
    with pytest.raises(ValueError, match=rf"^row {row}: .* must be finite"):
        flight.recover(*np.split(inputs, [3, 9], axis=1))


def test_a_batch_allocates_its_outputs_and_no_more():
    wrench = np.asfortranarray(np.tile(WRENCH, (20, 1)))
    tracemalloc.start()
    try:
        a = flight.allocate(R[0], wrench)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 0 <= peak - sum(field.nbytes for field in fields(a)) < 20_000


def test_a_batch_lets_other_threads_run():
    wrench, go, ran = np.tile(WRENCH, (20, 1)), threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # now a thread runs only when another releases the GIL of its own accord
    try:
        other.start()
        go.set()
        for _ in range(200):
            if not ran:
                flight.allocate(R[0], wrench)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()
