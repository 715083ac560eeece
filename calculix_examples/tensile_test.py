"""Rebuilds the tutorial's file: python -m calculix_examples.tensile_test

It imitates a test machine's export for an invented steel, in MPa: E 205000, and a yield stress of
320 + 260 (1 - exp(-14 peeq)) + 120 peeq. It has a preload, noise, a neck and a final unloading.
"""

from pathlib import Path

import numpy as np

YOUNG, AREA, GAUGE_LENGTH, PRELOAD = 205e3, 25.0, 50.0, 8.0


def export_text() -> str:
    generator = np.random.default_rng(0)
    peeq = np.append(np.zeros(40), 0.24 * np.linspace(0, 1, 261)[1:] ** 2)
    stress = 320 + 260 * -np.expm1(-14 * peeq) + 120 * peeq
    stress[:40] = np.linspace(PRELOAD, 320, 40)
    stress, peeq = (
        np.append(stress, np.linspace(stress[-1], 0, 11)[1:]),
        np.pad(peeq, (0, 10), "edge"),
    )
    strain = peeq + stress / YOUNG
    force = stress * np.exp(-strain) * AREA / 1000 + generator.normal(0, 0.004, len(strain))
    travel = (np.expm1(strain) - PRELOAD / YOUNG) * GAUGE_LENGTH
    lines = [
        "Synthetic tensile test",
        f"Section S0;{AREA:g};mm²",
        f"Gauge length L0;{GAUGE_LENGTH:g};mm",
    ]
    lines += ["", "Time;Force;Extensometer", "s;kN;mm"]
    lines += [
        f"{0.5 * k:.1f};{f:.4f};{t:.5f}" for k, (f, t) in enumerate(zip(force, travel, strict=True))
    ]
    return "\n".join(lines).replace(".", ",") + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".csv").write_text(export_text(), encoding="utf-8")
