"""What a model says about cycles."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Answer:
    """The answer for one cycle, with the fields of the line that `enose run` prints.

    Odours are text, or the labels that a classifier was fitted with.
    """

    cycle: int
    """The cycle's number, from zero. A cycle that was dropped leaves a gap."""
    time_s: float
    """When the cycle ended, on the source's clock."""
    status: Literal["ok", "unknown", "warming_up", "fault"]
    """Whether there is a label, and if not, why."""
    label: Any
    """The odour, or None unless the status is `ok`."""
    confidence: float
    """The score of the label, or 0 if there is none."""
    scores: dict[Any, float]
    """A score from 0 to 1 for each trained odour; empty after a fault."""
    components: list[Any]
    """The odours found, in the order found."""
    intensity: float
    """The strength of the stimulus, which rises with concentration."""
    filled: int
    """How many of the cycle's values were missing and filled in."""
    saturated: int = 0
    """How many of its values were clipped at a sensor's limit."""
    concentration: float | None = None
    """The odour's concentration, if training gave concentrations, and in their unit."""
    reason: str | None = None
    """Why the status is `unknown`, if the cycle was followed in a stream."""


@dataclass(frozen=True)
class Event:
    """The start or the end of a smell, with the fields of the line that `--events` prints."""

    event: Literal["start", "end"]
    """Which end of the smell's stay this is."""
    id: int
    """Counts the smells from 1. A start and its end share one."""
    label: Any
    """The smell, or None if it is unknown. The end's may correct the start's."""
    confidence: float
    """The score of the label, or 0 if there is none."""
    from_s: float
    """When the smell came, as far as can be told."""
    time_s: float
    """When this was decided."""
    to_s: float | None = None
    """When it went. Only an end has it."""
    peak_intensity: float | None = None
    """The greatest intensity in the stay. Only an end has it."""


@dataclass(frozen=True, eq=False)
class Activity:
    """What each stage gave for some cycles. The first axis of each array is the cycle."""

    receptors: NDArray[np.float32]
    """Each receptor's response."""
    convergence: NDArray[np.float32]
    """The odour map: the glomeruli, as a square."""
    shunting: NDArray[np.float32]
    """That map after gain control."""
    bulb: NDArray[np.float32]
    """The mitral cells once they have settled, as a square."""
    cortex: NDArray[np.float32]
    """The final rate of each odour's cell, in the order of `classes_`."""


def parse_line(line: str, labels: Mapping[str, Any]) -> Answer | Event:
    """The answer or the event in a line of JSON. A mixture's event keeps its label as text."""
    fields = json.loads(line)
    if "event" not in fields:
        return _answer(fields, labels)
    return Event(**fields | {"label": labels.get(fields["label"], fields["label"])})


def parse_answer(line: str, labels: Mapping[str, Any]) -> Answer:
    """The answer in a line of JSON, with each odour's name replaced by its entry in `labels`."""
    return _answer(json.loads(line), labels)


def _answer(fields: dict[str, Any], labels: Mapping[str, Any]) -> Answer:
    fields["label"] = labels.get(fields["label"])
    fields["scores"] = {labels[odour]: score for odour, score in fields["scores"].items()}
    fields["components"] = [labels[odour] for odour in fields["components"]]
    return Answer(**fields)
