"""Every option of `fit`, once: the command line and the Python keywords are both made from here."""

import math
import re
from dataclasses import dataclass, field, fields
from typing import Any

from nn_export.errors import NnumatError
from nn_export.network import ACTIVATIONS, MAX_WIDTH

GIVEN_ENERGIES = ("linear", "cam-clay", "quartic")
HARDENING_LAWS = ("learned", "transform", "linear", "shape-changing", "sixth-power")
LEVEL_SET_LOSSES = ("l2", "h1", "flow", "eikonal", "convexity")


def _option(default: Any, group: str, text: str, *choices: str, flag: str = "") -> Any:
    return field(
        default=default, metadata={"group": group, "help": text, "choices": choices, "flag": flag}
    )


def _reading(text: str, *choices: str) -> Any:
    return _option(None, "Reading the data", text, *choices)


def _model(default: Any, text: str, *choices: str, flag: str = "") -> Any:
    return _option(default, "Choosing the model", text, *choices, flag=flag)


def _network(default: Any, text: str, *choices: str) -> Any:
    return _option(default, "Networks and training", text, *choices)


def flag_of(name: str) -> str:
    declared = next(option for option in fields(Options) if option.name == name).metadata["flag"]
    return str(declared or "--" + name.replace("_", "-"))


@dataclass(frozen=True)
class Options:
    columns: str | None = _reading("Roles in order (s11,s22), or by name or number (stress=3).")
    sheet: str | None = _reading("The workbook sheet to read; by default all that hold data.")
    material: str | None = _reading("The material to take from a deck that has several.")
    encoding: str | None = _reading("Of a text file, such as cp1251.")
    decimal: str | None = _reading("The decimal mark.", ".", ",")
    stress_unit: str | None = _reading("Of the data: Pa, kPa, MPa, GPa, psi or ksi.")
    strain_unit: str | None = _reading("Of the data: 1, %, mm/m or microstrain.")
    force_unit: str | None = _reading("Of the data: N, kN, lbf, ...")
    length_unit: str | None = _reading("Of the travel in the data: mm, m, in, ...")
    model_unit: str | None = _reading("The job's stress unit, if it differs from the data's.")
    area: float | None = _reading("The specimen's initial section, in mm2.")
    gauge_length: float | None = _reading("The extensometer's initial length, in mm.")
    values: str | None = _reading("What a curve holds.", "true", "engineering")
    shear: str | None = _reading("What shear strain columns hold.", "tensor", "engineering")
    positive: str | None = _reading("The sign convention.", "tension", "compression")
    peeq: str | None = _reading("The plastic strain of each file of yield points: 0,0.01,0.05.")
    work: str | None = _reading("The same as plastic work per volume, in the model's stress unit.")

    young: float | None = _model(None, "Young's modulus, in the model's stress unit.")
    poisson: float | None = _model(None, "Poisson's ratio; 0.3 if the data do not give it.")
    surface: str = _model(
        "convex", "The yield surface.", "convex", "level-set", "von-mises", flag="--yield"
    )
    pressure: bool = _model(False, "Let yield depend on the mean stress: cones and caps.")
    orthotropic: bool = _model(False, "Orthotropic yield and elasticity, in the data's axes.")
    kinematic: bool = _model(False, "Back stresses, for cyclic loading.")
    non_associative: bool = _model(False, "Learn a flow network; with --pressure, the dilatancy.")
    dilatancy: float | None = _model(None, "With --pressure: volumetric flow over normality's.")
    energy: str = _model("linear", "linear, cam-clay, quartic, or a network such as dmmdmd.")
    cam_clay: str = _model("-100,0.018,5.4", "p0, compressibility and shear ratio of that law.")
    hardening: str = _model("learned", f"{', '.join(HARDENING_LAWS)}, or a table of peeq, stress.")
    hardening_modulus: float | None = _model(None, "H of a given law; by default from the data.")
    yield_stress: float | None = _model(None, "The initial tensile yield stress, if it is given.")

    energy_inputs: str = _network("invariants", "Of an energy network.", "invariants", "principal")
    energy_loss: str = _network("h2", "The Sobolev order of its loss.", "l2", "h1", "h2")
    architecture: str = _network("dmmdd", "Of the level set network: d Dense, m Multiply.")
    width: int = _network(16, "Units in each hidden layer.")
    activation: str = _network(
        "auto", "auto is ReLU before Multiply, else softplus.", "auto", *ACTIVATIONS
    )
    distance: str = _network("true", "The level set's signed distance.", "true", "radial")
    losses: str = _network(",".join(LEVEL_SET_LOSSES), "The level set's losses.")
    surface_weight: float = _network(10.0, "Extra weight of points on the level set's surface.")
    helper: bool = _network(False, "Add the helper function to the level set while training.")
    epochs: int = _network(0, "Nadam epochs before the second-order steps.")
    iterations: int = _network(120, "Levenberg-Marquardt steps at most, for each network.")
    seed: int = _network(0, "Of the initial weights.")
    held_out: bool = _network(True, "Fit again without some data, to measure the error on those.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata["choices"]
            if choices and value is not None and value not in choices:
                listed = " or ".join(map(repr, choices))
                raise NnumatError(f"{flag_of(option.name)} must be {listed}, not {value!r}")
        self._check_ranges()
        self._check_networks()
        self._check_combination()

    @property
    def learns_energy(self) -> bool:
        return self.energy not in GIVEN_ENERGIES

    @property
    def loss_names(self) -> list[str]:
        return [name.strip().lower() for name in self.losses.split(",")]

    def numbers(self, name: str) -> list[float]:
        """An option that lists numbers."""
        try:
            values = [float(part) for part in str(getattr(self, name)).strip("[]()").split(",")]
        except ValueError:
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise NnumatError(f"{flag_of(name)} takes numbers between commas")
        return values

    def _check_ranges(self) -> None:
        positive = ("area", "gauge_length", "young", "yield_stress", "surface_weight")
        ranges = dict.fromkeys(positive, (1e-30, 1e30))
        ranges |= {"poisson": (-0.99, 0.4999), "dilatancy": (0.01, 1), "width": (2, MAX_WIDTH)}
        ranges |= {"hardening_modulus": (0, 1e30), "seed": (0, 2**31), "epochs": (0, 1e6)}
        for name, (least, most) in (ranges | {"iterations": (0, 1e6)}).items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                bounds = "be positive" if name in positive else f"lie from {least:g} to {most:g}"
                raise NnumatError(f"{flag_of(name)} must {bounds}, not {value:g}")

    def _check_networks(self) -> None:
        for name in ("architecture", "energy")[: 1 + self.learns_energy]:
            if not re.fullmatch(r"(dm{0,4}){1,8}d", getattr(self, name)):
                others = f"{', '.join(GIVEN_ENERGIES)} or " if name == "energy" else ""
                raise NnumatError(
                    f"{flag_of(name)} must be {others}a string of d (Dense) and m (Multiply) "
                    f"that starts and ends with d, not {getattr(self, name)!r}"
                )
        if not set(self.loss_names) <= set(LEVEL_SET_LOSSES) or "l2" not in self.loss_names:
            raise NnumatError(f"--losses takes l2 and any of {', '.join(LEVEL_SET_LOSSES[1:])}")

    def _check_combination(self) -> None:
        extended = self.pressure or self.orthotropic or self.kinematic
        six_components = self.orthotropic or self.kinematic
        refusals = {
            "--pressure, --orthotropic and --kinematic extend the convex family: drop --yield": (
                extended
                if self.surface == "level-set"
                else self.surface == "von-mises" and (self.pressure or self.orthotropic)
            ),
            "--orthotropic and --kinematic need --energy linear": (
                six_components and self.energy != "linear"
            ),
            "--dilatancy needs --pressure": self.dilatancy is not None and not self.pressure,
            "a flow network is isotropic: with these options --non-associative needs --pressure": (
                self.non_associative and six_components and not self.pressure
            ),
            "--kinematic learns its own hardening: drop --hardening and --yield-stress": (
                self.kinematic and (self.hardening != "learned" or self.yield_stress is not None)
            ),
            "--hardening shape-changing lives in the pi-plane: drop --pressure and --orthotropic": (
                extended and self.hardening == "shape-changing"
            ),
            "--hardening-modulus needs --hardening linear or shape-changing": (
                self.hardening_modulus is not None
                and self.hardening not in ("linear", "shape-changing")
            ),
            "give --peeq or --work, not both": bool(self.peeq and self.work),
        }
        for reason, applies in refusals.items():
            if applies:
                raise NnumatError(reason)
