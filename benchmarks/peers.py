"""Our circuits in the terms of sdim, a peer in the benchmarks and an oracle in the tests."""

import functools

import sdim


def _noise(channel, q):
    """sdim's name for a depolarizing, shift or dephasing channel, and its strength."""
    chances = channel.probabilities(q)
    name = "f" if not chances[:, 1:].any() else "p" if not chances[1:].any() else "d"
    return name, float(chances.ravel()[1:].sum())


def to_sdim(circuit):
    """For prime q. Each measurement is a detector."""
    result = sdim.Circuit(circuit.num_qudits, circuit.q)
    noise = functools.cache(functools.partial(_noise, q=circuit.q))
    for op in circuit:
        wires = op.qudits
        if op.name == "fourier":
            result.add_gate("H" if op.power == 1 else "H_INV", *wires)
        elif op.name == "multiply":
            result.add_gate("MUL", *wires, a=op.value)
        elif op.name in ("sum", "cz"):  # sdim's CNOT and CZ take no factor
            result.add_gate("MUL", wires[0], a=op.value)
            result.add_gate("CNOT" if op.name == "sum" else "CZ", *wires)
            result.add_gate("MUL", wires[0], a=pow(op.value, -1, circuit.q))
        elif op.name in ("phase", "x", "z"):
            for _ in range(op.value):
                result.add_gate(op.name[0].upper(), *wires)
        elif op.name == "reset":
            result.add_gate("RESET", *wires)
        elif op.name == "measure":
            result.add_gate("M", *wires)
            result.add_gate("DETECTOR", expr="rec[-1]")
        elif op.name != "noise":
            raise ValueError(f"to_sdim does not translate {op}")
        elif len(wires) == 2:
            result.add_gate("N2", *wires, prob=noise(op.value)[1])
        else:
            kind, rate = noise(op.value)
            result.add_gate("N1", *wires, noise_channel=kind, prob=rate)
    return result
