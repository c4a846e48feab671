"""The scikit-learn classifiers that enose is held against, on a pair of cycle tables.

    classifiers.py TRAIN.csv TEST.csv

Prints each one's name and balanced accuracy in per cent, a line each, for benches/accuracy.
"""

import csv
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import (  # type: ignore[import-untyped]
    ExtraTreesClassifier,
    RandomForestClassifier,
)
from sklearn.metrics import balanced_accuracy_score  # type: ignore[import-untyped]
from sklearn.pipeline import make_pipeline  # type: ignore[import-untyped]
from sklearn.preprocessing import StandardScaler  # type: ignore[import-untyped]
from sklearn.svm import SVC  # type: ignore[import-untyped]

Floats = NDArray[np.float64]

ANNOTATIONS = ("recording", "label", "concentration")
MAKERS: dict[str, Callable[[], Any]] = {
    "svm": lambda: make_pipeline(StandardScaler(), SVC(C=10, class_weight="balanced")),
    "forest": lambda: RandomForestClassifier(n_estimators=100, random_state=0),
    "extra_trees": lambda: ExtraTreesClassifier(n_estimators=100, random_state=0),
}


def read_logs(path: Path) -> tuple[Floats, list[str]]:
    """The logarithm of each value's magnitude, and each row's label."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    columns = [name for name in rows[0] if name not in ANNOTATIONS]
    values = np.array([[float(row[name]) for name in columns] for row in rows])
    return np.log(np.abs(values) + 1e-9), [row["label"] for row in rows]


def less_mean(logs: Floats) -> Floats:
    shapes: Floats = logs - logs.mean(axis=1, keepdims=True)
    return shapes


def main(train: str, test: str) -> None:
    (logs, labels), (test_logs, truths) = read_logs(Path(train)), read_logs(Path(test))
    views = {"": (logs, test_logs), "_shape": (less_mean(logs), less_mean(test_logs))}
    for name, make in MAKERS.items():
        for suffix, (known, new) in views.items():
            named = make().fit(known, labels).predict(new)
            print(name + suffix, 100 * balanced_accuracy_score(truths, named))


if __name__ == "__main__":
    main(*sys.argv[1:])
