"""enose beside an emlearn forest, on an emulated Cortex-M4F.

    python3 benches/embedded.py ENOSE TRAIN.csv...

Each NAME-train.csv is a cycle table with a NAME-test.csv beside it. Needs scikit-learn and emlearn,
gcc-arm-none-eabi and qemu-system-arm.
"""

import csv
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import emlearn  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier  # type: ignore[import-untyped]

HERE = Path(__file__).parent
INSTRUCTIONS_A_TICK = 40
# The forest sees logarithms in 16 bits, since emlearn's compact trees take no floats.
LOG_SCALE, LOG_FLOOR = 1000.0, 1e-9
# They also take no more values than this, so any others are left out.
FOREST_VALUES = 127


class Table(NamedTuple):
    labels: NDArray[np.str_]
    values: NDArray[np.float32]


class Result(NamedTuple):
    accuracy: float
    flash_kb: float
    ram_kb: float
    instructions: float


def read(path: Path) -> Table:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    keys = [key for key in rows[0] if key not in ("recording", "label", "concentration", "time_s")]
    values = [[float(row[key] or "nan") for key in keys] for row in rows]
    return Table(np.array([row["label"] for row in rows]), np.array(values, dtype=np.float32))


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def emulate(library: Path, values: NDArray[np.float32]) -> list[Any]:
    """The answers, and then the measurements."""
    cycles = library / "input"
    cycles.write_bytes(np.array([len(values), 0], "<u4").tobytes() + values.astype("<f4").tobytes())
    printed = run(HERE.parent / "firmware/emulator/cortex-m", "m4f", library, cycles)
    return [json.loads(line) for line in printed.splitlines() if '"event"' not in line]


def result(test: Table, answers: list[str], cost: dict[str, int]) -> Result:
    is_right = np.array(answers) == test.labels
    recalls = [float(is_right[test.labels == label].mean()) for label in set(test.labels)]
    return Result(
        100 * statistics.mean(recalls),
        cost["flash_bytes"] / 1e3,
        cost["ram_bytes"] / 1e3,
        cost["most_ticks"] * INSTRUCTIONS_A_TICK,
    )


def measure_enose(enose: str, train: Path, test: Table, config: str, folder: Path) -> Result:
    model, library = folder / "model", folder / "enose"
    run(enose, "train", train, "--config", config, "-o", model)
    run(enose, "embed", "--model", model, "--weights", "int8", "-o", library)
    *answers, cost = emulate(library, test.values)
    scores = [answer["scores"] or {"": 0} for answer in answers]
    return result(test, [max(own, key=own.__getitem__) for own in scores], cost)


def measure_forest(train: Table, test: Table, trees: int, folder: Path) -> Result:
    def filled(table: Table) -> NDArray[np.float32]:
        medians = np.nanmedian(train.values, axis=0)
        return np.asarray(np.where(np.isnan(table.values), medians, table.values), np.float32)

    logs = (LOG_SCALE * np.log(np.abs(filled(train)) + LOG_FLOOR)).astype(np.int16)
    logs, values = logs[:, :FOREST_VALUES], logs.shape[1]
    forest = RandomForestClassifier(trees, random_state=0).fit(logs, train.labels)
    source = folder / "forest/src"
    shutil.copytree(HERE / "forest", source, dirs_exist_ok=True)
    for header in Path(emlearn.includedir).glob("*.h"):
        shutil.copy(header, source)
    code = emlearn.convert(forest, method="loadable", dtype="int16_t").save(name="forest")
    sizes = {"ENOSE_CHANNELS": 1, "ENOSE_POINTS": values, "ENOSE_VALUES": values}
    sizes["FOREST_VALUES"] = logs.shape[1]
    macros = sizes | {"LOG_SCALE": f"{LOG_SCALE}f", "LOG_FLOOR": f"{LOG_FLOOR}f"}
    defines = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    (source / "forest.h").write_text(defines + code)
    (source / "forest.c").write_text("typedef int AllIsInTheHeader;\n")
    *answers, cost = emulate(source.parent, filled(test))
    return result(test, [forest.classes_[answer] for answer in answers], cost)


def show(table: str, name: str, it: Result) -> None:
    figures = f"{it.accuracy:9.1f} {it.flash_kb:9.1f} {it.ram_kb:7.1f} {it.instructions:13,.0f}"
    print(f"{table:16} {name:18} {figures}", flush=True)


def main(enose: str, *trains: str) -> None:
    print(f"{'':35} {'accuracy':>9} {'flash, kB':>9} {'RAM, kB':>7} {'instructions':>13}")
    results: dict[str, list[Result]] = {}
    for path in map(Path, trains):
        name = path.name.removesuffix("-train.csv")
        train, test = read(path), read(path.with_name(f"{name}-test.csv"))
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            own = {
                "enose, default": measure_enose(enose, path, test, "default", folder),
                "enose, small": measure_enose(enose, path, test, "small", folder),
                "forest, 100 trees": measure_forest(train, test, 100, folder),
                "forest, 10 trees": measure_forest(train, test, 10, folder),
            }
        for rival, measured in own.items():
            results.setdefault(rival, []).append(measured)
            show(name, rival, measured)
    for rival, each in results.items():
        accuracies, *costs = zip(*each, strict=True)
        medians = map(statistics.median, costs)
        show("mean; medians", rival, Result(statistics.mean(accuracies), *medians))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
