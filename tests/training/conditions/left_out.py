"""Real tests at many rates and temperatures: each condition between others is left out in turn,
and predicted through the compiled update. `python -m tests.training.conditions.left_out` prints
the errors beside those of Johnson-Cook."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

from nn_export import tensors
from tests.support import public, read
from training.data import AXIAL
from training.fitting import fit_model
from training.log import Log
from training.options import Options
from training.references.flow_laws import fit_johnson_cook
from training.tables.differences import typical_conditions
from umat.driver import Material, follow_paths

POINTS, FIRST_STRAIN = 16, 0.02
SETS = ("copper", "titanium to 873 K", "titanium", "304L", "gleeble")


def sources(name):
    folder = public("README.md").parent / "rates" / name.split()[0]
    files = sorted(folder.glob("*.csv"))
    if name == "copper":
        rows = [line.split() for line in (folder / "key.txt").read_text().splitlines()[1:]]
        names, temperatures, rates = zip(*rows, strict=True)
        options = {"temperature": ",".join(temperatures), "rate": ",".join(rates)}
        options |= {"young": 124e3, "temperature_unit": "K", "stress_unit": "MPa"}
        return [folder / each.split("/")[1] for each in names], options
    if name == "titanium to 873 K":
        files = [file for file in files if int(file.name.split("-")[1][:-1]) <= 873]
    return files, {"young": {"304L": 28e3, "gleeble": 70e3}.get(name, 114e3)}


def nominal(test):
    typical = typical_conditions(test)
    warmth = typical.get("temperature", np.zeros(3))[0]
    return round(typical["rate"][1] / np.log(10) * 2) / 2, round(warmth / 30) * 30


def curve(test, young):
    """Plastic strain, rate, temperature and stress, averaged around each of 16 points."""
    stress = tensors.mises(test.stress)
    peeq = test.level if hasattr(test, "level") else np.abs(test.strain[:, 0]) - stress / young
    order = np.argsort(peeq)
    points = np.linspace(max(FIRST_STRAIN, peeq.min()), peeq.max(), POINTS)
    half = np.minimum(np.minimum(points - peeq.min(), peeq.max() - points), np.ptp(points) / 30)
    around = points[:, None] + half[:, None] * np.linspace(-1, 1, 21)
    warmth = test.channels.values.get("temperature", 0 * peeq)
    temperature, stress = (
        np.interp(around, peeq[order], v[order]).mean(1) for v in (warmth, stress)
    )
    return np.array(
        [points, 0 * points + np.exp(typical_conditions(test)["rate"][1]), temperature, stress]
    )


def through_update(material, points):
    peeq, rate, temperature, _ = points
    strain = np.linspace(0, peeq[-1] + 0.02, 400)[1:]
    heat = np.interp(strain, peeq, temperature)
    run = material.follow(
        np.outer(strain, AXIAL), ~AXIAL, times=strain / rate[0], temperatures=heat
    )
    return np.interp(peeq, run.peeq, run.stress[:, 0])


def inner_conditions(keys):
    points = np.array(sorted(set(keys)))
    if np.ptp(points[:, 1]) == 0:
        return list(map(tuple, points[1:-1]))
    scaled = points / np.ptp(points, axis=0)
    others = (Delaunay(np.delete(scaled, k, 0), qhull_options="QJ") for k in range(len(points)))
    return [
        tuple(points[k])
        for k, hull in enumerate(others)
        if hull.find_simplex(scaled[k], tol=1e-6) >= 0
    ]


def errors(name, every=1, seed=0):
    """The RMS errors of the model and of Johnson-Cook."""
    files, options = sources(name)
    data, found = read(*files, **options)[0], []
    keys = {test.label: nominal(test) for test in data.tests}
    for left in inner_conditions(keys.values())[::every]:
        paths, points = (
            [t for t in each if keys[t.label] != left] for each in (data.paths, data.points)
        )
        fewer = replace(data, paths=paths, points=points)
        material = Material(
            fit_model(fewer, Options.of(**options, seed=seed), follow_paths, Log()).model
        )
        seen = np.hstack([curve(test, options["young"]) for test in fewer.tests])
        rival = fit_johnson_cook(tuple(seen[:3]), seen[3], np.ones(seen.shape[1]))
        held = [curve(test, options["young"]) for test in data.tests if keys[test.label] == left]
        ours = [through_update(material, each) / each[3] for each in held]
        theirs = [rival(*each[:3]) / each[3] for each in held]
        found.append(np.mean([ours, theirs], axis=1) - 1)
    return np.sqrt(np.mean(np.square(found), axis=(0, 2)))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name, (ours, theirs) in zip(SETS, pool.map(errors, SETS), strict=True):
            print(f"{name}: {ours:.1%}, Johnson-Cook {theirs:.1%}")
