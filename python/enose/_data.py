"""`read`, and what it gives."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._config import Channels, Inputs, Path, Settings, channel_list, configure, input_list
from ._native import EnoseWarning, Schema
from ._values import Values, column_names, with_schema

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """The cycles of some recordings. Each array has one entry for each cycle."""

    values: Values
    """Cycles by features: the first channel's points, then the second's. NaN is a failed one."""
    labels: NDArray[Any]
    """The odour, or None. A mixture joins its parts with `+`."""
    recordings: NDArray[Any]
    """The name of the recording, which no other recording shares."""
    groups: NDArray[np.int64]
    """A number for each group of a manifest, and for each recording that is in no group."""
    times: NDArray[np.float64]
    """When the cycle ended, in seconds on its file's own clock, as stretches count them."""
    concentrations: NDArray[np.float32]
    """The odour's concentration; NaN if it is unknown, and for a mixture."""
    schema: Schema
    """The channels, the points that each has in a cycle, the unit and the heater profile."""
    skipped: dict[str, int]
    """The input that went into no cycle here, by reason."""

    @property
    def channels(self) -> list[str]:
        """The channels' names."""
        return self.schema.channels

    @property
    def feature_names(self) -> list[str]:
        """A name for each column of `values`: `s3_7` is channel `s3` at point 7."""
        return column_names(self.channels, self.schema.points)

    def to_pandas(self) -> "pd.DataFrame":
        """A data frame of `recording`, `label`, `time_s`, `concentration` and `feature_names`."""
        import pandas as pd

        about = {
            "recording": self.recordings,
            "label": self.labels,
            "time_s": self.times,
            "concentration": self.concentrations,
        }
        values = pd.DataFrame(np.array(self.values), columns=self.feature_names)
        return pd.concat([pd.DataFrame(about), values], axis="columns")

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        labels = sorted(set(self.labels) - {None})
        return (
            f"Data(cycles={len(self)}, channels={len(self.channels)}, points={self.schema.points}, "
            f"recordings={len(set(self.recordings))}, labels={labels})"
        )


def read(
    inputs: Inputs,
    *more: Path,
    channels: Channels | None = None,
    all_cycles: bool = False,
    config: Path | None = None,
    settings: Settings | None = None,
) -> Data:
    """Reads the cycles that `enose train` would use, or every cycle if none has a label.

    Parameters
    ----------
    inputs, *more
        Anything that the command line takes as an input, such as a file in any supported format,
        a folder whose sub-folders name the labels, or `"coffee=log.txt"`; or a list of those.
    channels
        The columns or sensors to read, by name or by number from 1.
    all_cycles
        Also keep the cycles that have no label, are warming up, or are mostly missing.
    config
        A TOML file, or the name of a built-in configuration.
    settings
        Keys of the configuration with their values, such as `{"input.label_column": "gas"}`.

    Raises
    ------
    OSError
        If a file cannot be opened.
    ValueError
        If an input holds no cycle, or is of another array than the rest, or a setting is wrong.
    """
    configuration = configure(config, settings, {"input.channels": channel_list(channels)})
    columns = _native.read([*input_list(inputs), *more], configuration, all_cycles)
    if failed := np.count_nonzero(np.isnan(columns["values"])):
        warnings.warn(
            f"{failed} of the values are failed readings, and are NaN; "
            "NoseClassifier fills them in, and other estimators need an imputer",
            EnoseWarning,
            stacklevel=2,
        )
    numbers: dict[int | str, int] = {}
    groups = [
        numbers.setdefault(recording if group is None else group, len(numbers))
        for group, recording in zip(columns["groups"], columns["recordings"], strict=True)
    ]
    concentrations = [
        parts[0] if len(parts) == 1 else np.nan for parts in columns["concentrations"]
    ]
    return Data(
        values=with_schema(columns["values"], columns["schema"]),
        labels=np.array(columns["labels"], dtype=object),
        recordings=np.array(columns["recordings"], dtype=object),
        groups=np.array(groups, dtype=np.int64),
        times=np.array(columns["times"]),
        concentrations=np.array(concentrations, dtype=np.float32),
        schema=columns["schema"],
        skipped=columns["skipped"],
    )
