"""emff hold, on the emulated driver."""

import pytest

from hil._instruments import emulate, emulated_load, parse_faults


def hold(emff, *flags, faults=()):
    with emulate("emff", load=emulated_load(None), faults=parse_faults(faults), seed=0) as server:
        run = emff("hold", server.port, "--duration-s", 0.1, *flags)
        assert not any(server.driven_a())
    return run


def test_it_holds_a_current_and_gives_what_the_sensor_read(emff):
    run = hold(emff, "--channel", 2, "--current-a", -0.2, faults=["gain_error=0.1", "channel=2"])
    assert run.exit_code == 0, run.output
    assert "Its sensor read -0.2200 A (emulated)" in run.output


def test_a_trip_ends_at_zero(emff):
    run = hold(emff, faults=["gain_error=1"])
    assert (run.exit_code, "over-current" in run.output) == (3, True)


@pytest.mark.parametrize(
    ("flag", "value", "said"),
    [("--current-a", "nan", "--current-a"), ("--current-a", 7, "7 A"), ("--duration-s", 0, "--duration-s")],
)
def test_a_bad_value_is_refused(emff, flag, value, said):
    run = hold(emff, flag, value)
    assert (run.exit_code, said in " ".join(run.output.split())) == (2, True)
