import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.circuits._text import parse_circuit
from tests import oracle

IDLING = ame.NoiseModel(idle=ame.dephasing(0.1))


def lines(text, model=IDLING):
    noisy = parse_circuit(text.replace(";", "\n"), 3).with_noise(model)
    return str(noisy).replace("dephasing(0.1)", "wait").replace("\n", "; ")


def test_only_a_tick_delays_a_reset():
    assert lines("F 0; F 0; RESET 1") == "F 0; RESET 1; F 0; wait 1"
    assert lines("F 0; TICK; TICK; RESET 1") == "F 0; wait 1; TICK; TICK; RESET 1; wait 0"


def test_idle_takes_a_step_and_gets_only_idle_noise():
    model = ame.NoiseModel(idle=ame.dephasing(0.1), gate=ame.shift(0.2))
    assert lines("IDLE 0; IDLE 0; F 1", model) == (
        "IDLE 0; F 1; shift(0.2) 1; wait 0; IDLE 0; wait 0; wait 1"
    )


def test_feed_forward_waits_for_its_record_and_is_perfect():
    model = ame.NoiseModel(idle=ame.dephasing(0.1), gate=ame.shift(0.2))
    assert lines("MEASURE 0 -> m_0; X 1 <- m_0; RESET 1", model) == (
        "MEASURE 0 -> m_0; wait 1; X 1 <- m_0; RESET 1; wait 0"
    )


def test_a_record_is_not_replaced_before_it_is_read():
    text = "MEASURE 0 -> m_0; F 1; F 1; F 1; X 1 <- m_0; MEASURE 0 -> m_0"
    assert lines(text).index("X 1") < lines(text).rindex("MEASURE")


def test_detectors_keep_their_order_and_take_no_time():
    text = "F 0; MEASURE 0 -> a_0; MEASURE 1 -> b_0; DETECTOR a_0; DETECTOR b_0"
    assert lines(text).endswith("DETECTOR a_0; DETECTOR b_0; wait 1")
    assert parse_circuit(text.replace(";", "\n"), 3).depth() == 2


def test_depth_counts_across_ticks():
    circuit = parse_circuit("SUM 0 1\nTICK\nSUM 2 3\nIDLE 3", 3)
    assert (circuit.depth(), circuit.depth(two_qudit=True)) == (3, 2)


@settings(max_examples=40)
@given(st.data())
def test_scheduling_changes_no_outcome(data):
    circuit = parse_circuit(data.draw(oracle.programs(2, 3, most=24)), 2)
    noisy = circuit.with_noise(ame.NoiseModel(idle=ame.dephasing(0.123)))
    ordered = ame.Circuit(2, 3, [op for op in noisy if op.value != ame.dephasing(0.123)])
    assert oracle.record_chances(ordered) == pytest.approx(oracle.record_chances(circuit))
