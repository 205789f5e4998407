"""Runs a flood in ANUGA on one thread, and prints its CPU seconds and its gauges as JSON.

The argument is a JSON file that `benches/flood_race.rs` writes. Only the time loop is timed.
"""

from __future__ import annotations

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import anuga
import numpy as np
from matplotlib.path import Path as Ring
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay


def lattice(outline: np.ndarray, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """About so many equilateral triangles within an outline. They allow the longest step."""
    x, y = outline.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    side = np.sqrt(area / cells / (np.sqrt(3) / 4))
    xs = np.linspace(x.min(), x.max(), 1 + round(np.ptp(x) / (side * np.sqrt(3) / 2)))
    ys = np.arange(y.min() - side, y.max() + 2 * side, side)
    nodes = np.array([(at, up + side * (i % 2) / 2) for i, at in enumerate(xs) for up in ys])
    corners = Delaunay(nodes).simplices
    corners = corners[Ring(outline).contains_points(nodes[corners].mean(axis=1))]
    used, renumbered = np.unique(corners, return_inverse=True)
    return nodes[used], renumbered.reshape(-1, 3)


def build(flood: dict[str, Any]) -> Any:
    outline = np.array(flood["outline"], dtype=float)
    nodes, corners = lattice(outline, flood["cells"])
    plain = anuga.Domain(nodes, corners)
    middles = plain.get_edge_midpoint_coordinates()[:, 0].reshape(-1, 3)
    is_river = "discharge" in flood
    east = outline[:, 0].max() - 1e-6
    tags = {at: "out" if is_river and middles[at] > east else "wall" for at in plain.boundary}
    domain = anuga.Domain(nodes, corners, tags)
    domain.set_flow_algorithm("DE_ader2")
    domain.set_tangential_upwind(True)
    domain.set_store(False)
    domain.set_omp_num_threads(1)

    centres = domain.centroid_coordinates
    survey = np.loadtxt(flood["survey"], delimiter=",", skiprows=1)
    bed = LinearNDInterpolator(survey[:, :2], survey[:, 2], survey[:, 2].max())(centres)
    level = flood["level"] - flood["slope"] * centres[:, 0]
    for zone in reversed(flood["zones"]):
        level[Ring(zone["polygon"]).contains_points(centres)] = zone["level"]
    domain.set_quantity("elevation", bed, location="centroids")
    domain.set_quantity("stage", np.maximum(bed, level), location="centroids")
    domain.set_quantity("friction", flood["manning"])

    conditions = {"wall": anuga.Reflective_boundary(domain)}
    if is_river:
        discharge, tailwater = (np.transpose(flood[key]) for key in ("discharge", "tailwater"))
        held = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary
        conditions["out"] = held(domain, lambda t: float(np.interp(t, *tailwater)))
        third = np.unique(nodes[:, 0])[2]
        inlet = anuga.Region(domain, indices=np.flatnonzero(centres[:, 0] < third))
        anuga.Inlet_operator(domain, inlet, lambda t: float(np.interp(t, *discharge)))
    domain.set_boundary(conditions)
    domain.set_compute_mode("unified")
    domain.set_use_active_set(True)
    return domain


def race(flood: dict[str, Any]) -> dict[str, Any]:
    domain = build(flood)
    centres = domain.centroid_coordinates
    nearest = [int(np.hypot(*(centres - gauge).T).argmin()) for gauge in flood["gauges"]]
    bed = domain.quantities["elevation"].centroid_values[nearest]
    times, levels = [], []
    started = time.process_time()
    for now in domain.evolve(yieldstep=flood["every"], finaltime=flood["end"]):
        times.append(now)
        levels.append(domain.quantities["stage"].centroid_values[nearest])
    return {
        "seconds": time.process_time() - started,
        "cells": len(centres),
        "times": times,
        "depths": (np.array(levels) - bed).tolist(),
        "levels": (np.array(levels) + flood["slope"] * centres[nearest, 0]).tolist(),
    }


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        found = race(json.loads(Path(sys.argv[1]).read_text()))
    print(json.dumps(found))
