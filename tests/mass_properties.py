#!/usr/bin/env python3
"""Compare the areas and volumes of `isoparm info` with those in a set's reference.json.

Usage: mass_properties.py PROGRAM FOLDER [SKIPPED...]. Files whose names contain a SKIPPED are left out.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

ALLOWED = 0.005
REPORTED = (ALLOWED, 1e-4, 1e-6)
MEASURES = ("area", "volume")


def errors(program: str, path: Path, flags: list[str], expected: dict[str, float]) -> dict[str, float]:
    """The relative error of each measure, which is infinite if there is none."""
    run = subprocess.run([program, "info", path, "--json", *flags], capture_output=True, check=False)
    found = json.loads(run.stdout) if run.returncode == 0 else {}
    return {key: (found.get(key) or float("inf")) / value - 1 for key, value in expected.items()}


def main(program: str, folder: str, *skipped: str) -> int:
    rows = json.loads(Path(folder, "reference.json").read_text())
    names = [name for name in rows if rows[name].get("area") and not any(word in name for word in skipped)]

    def compare(name: str) -> dict[str, float]:
        expected = {key: rows[name][key] for key in MEASURES if rows[name].get(key)}
        return errors(program, Path(folder, name), rows[name].get("flags", []), expected)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = dict(zip(names, pool.map(compare, names)))
    misses = [(name, key, error) for name in names for key, error in results[name].items() if abs(error) > ALLOWED]
    for name, key, error in misses:
        print(f"{name}: the {key} is off by {error:+.2%}")
    for key in MEASURES:
        if sizes := [abs(result[key]) for result in results.values() if key in result]:
            within = ", ".join(f"{sum(size <= most for size in sizes)} within {most:g}" for most in REPORTED)
            print(f"{len(sizes)} {key}s: {within}; the median error is {median(sizes):.0e}")
    return 1 if misses or not names else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
