"""The scikit-learn classifier."""

import copy
import math
import warnings
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from . import _labels, _native
from ._answer import Activity, Answer, parse_answer
from ._config import Mode, Path, Settings, configure
from ._native import EnoseWarning, Schema
from ._values import Values, numbered, schema_of

_AS_CYCLES = {"dtype": np.float32, "ensure_all_finite": False}


class NoseClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Names odours with enose's model of the olfactory pathway.

    A row of `X` is one cycle of raw readings: the first channel's points, then the second's.

    Parameters
    ----------
    channels : int or Schema, optional
        The number of sensors that the columns are shared among, or a `Data.schema`. By default,
        what `Data.values` carries or column names such as `s3_7` say; or else one a column.
    receptors : int, optional
        The number of receptors: `model.receptors.count`.
    side : int, optional
        The glomeruli along each side of the lattice: `model.convergence.side`.
    bulb : {"rate", "spiking", "kiii"}, optional
        The bulb's dynamics: `model.bulb.lattice.kind`.
    tolerance : float, optional
        Larger calls fewer cycles unknown in `answers`: `model.cortex.tolerance`.
    allow_nan : bool, default=False
        Whether NaN in `X` is a failed reading to fill in, and not an error. In the values from
        `enose.read` it always is.
    config : str or path, optional
        A TOML file, or the name of a built-in configuration.
    settings : dict, optional
        Any other keys of the configuration, such as `{"model.cortex.penalty": [0.1]}`.
    random_state : int or RandomState, optional
        Seeds every random draw: `model.seed`. Fitting is repeatable without it too.

    Attributes
    ----------
    classes_ : ndarray
        The labels, in the order of `predict_proba`'s columns.
    schema_ : Schema
        The array that the model is for.
    n_features_in_ : int
        The number of values in a cycle.
    feature_names_in_ : ndarray
        The columns' names, if `X` was a data frame.
    """

    def __init__(
        self,
        *,
        channels: int | Schema | None = None,
        receptors: int | None = None,
        side: int | None = None,
        bulb: str | None = None,
        tolerance: float | None = None,
        allow_nan: bool = False,
        config: Path | None = None,
        settings: Settings | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.channels = channels
        self.receptors = receptors
        self.side = side
        self.bulb = bulb
        self.tolerance = tolerance
        self.allow_nan = allow_nan
        self.config = config
        self.settings = settings
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        concentrations: ArrayLike | None = None,
    ) -> "NoseClassifier":
        """Learns the odours `y` from the cycles `X`, which are in time order.

        `groups` says which recording, day or board each cycle is from. They stay whole in the
        cross-validation that sets the confidence and the limits of `unknown`. With
        `concentrations`, in any one unit, answers estimate the concentration too.
        """
        if self.__sklearn_is_fitted__():
            del self._model  # A fit that fails must not leave the old model with the new columns.
        seed = self.random_state
        if isinstance(seed, np.random.RandomState):
            seed = seed.randint(2**31 - 1)
        config = configure(self.config, self._settings(), {"model.seed": seed})
        values, labels = validate_data(self, X, y, **_AS_CYCLES)
        self._check_finite(values, X)
        classes = _labels.classes(labels)
        truths = _labels.truths(labels, classes, groups, concentrations)
        try:
            model = _native.Model.train(values, self._training_schema(X), truths, config)
        except ValueError as error:
            if len(classes) > 1:
                raise
            raise ValueError(f"y has one class: {error}") from None
        return self._adopt(model, classes)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each cycle, even of one that `answers` calls unknown."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        labels: NDArray[Any] = self.classes_[likeliest]
        return labels

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """Each cycle's probability of each of `classes_`. It depends on that cycle alone."""
        values, schema = self._cycles(X)
        # Warnings compare magnitudes with training's, which means nothing for centred features.
        is_centred = bool((values < 0).any())
        scores = self._model.scores(values, schema, list(self._labels()), is_centred)
        scores = scores.astype(np.float64)
        if (faults := ~scores.any(axis=1)).any():
            message = f"{faults.sum()} cycles are missing or frozen, so each class is as likely"
            warnings.warn(message, EnoseWarning, stacklevel=2)
            scores[faults] = 1
        probabilities: NDArray[np.float64] = scores / scores.sum(axis=1, keepdims=True)
        return probabilities

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the cycles that `predict` gets right. Warns of untrained labels."""
        share = float(super().score(X, y, sample_weight))
        known = self.classes_.tolist()
        if unseen := [it for it in dict.fromkeys(np.ravel(y).tolist()) if it not in known]:
            warnings.warn(
                f"{unseen} were not in training, so their cycles all count as wrong; to hold out "
                "whole recordings, make at least two of each odour, and use StratifiedGroupKFold",
                EnoseWarning,
                stacklevel=2,
            )
        return share

    def answers(self, X: ArrayLike, mode: Mode = "identify") -> list[Answer]:
        """The full answer for each cycle, as `enose replay` gives for a table of them.

        `mode` is `"identify"` for the strongest odour, `"segment"` for each component of a
        mixture, or `"novel"` to get used to a background from row to row and name what is new.
        """
        values, schema = self._cycles(X)
        config, labels = configure(self.config, self._settings(), {}), self._labels()
        lines = self._model.answers(values, schema, config, mode)
        return [parse_answer(line, labels) for line in lines]

    def activity(self, X: ArrayLike, mode: Mode = "identify") -> Activity:
        """What each stage gives for each cycle, with no check for frozen channels."""
        values, schema = self._cycles(X)
        stages = self._model.activity(values, schema, mode)
        side = math.isqrt(stages["bulb"].shape[1])
        for stage in ("convergence", "shunting", "bulb"):
            stages[stage] = stages[stage].reshape(-1, side, side)
        cortex = np.zeros((len(values), len(self.classes_)), dtype=np.float32)
        names = list(self._labels())
        cortex[:, [names.index(odour) for odour in self._model.odours]] = stages["cortex"]
        return Activity(**{**stages, "cortex": cortex})

    def recalibrate(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        concentrations: ArrayLike | None = None,
    ) -> "NoseClassifier":
        """A new classifier, adapted to a few cycles: after drift, on another board, or of a new
        odour. This one is left as it is, and the training data is not needed.
        """
        values, schema = self._cycles(X)
        _, labels = check_X_y(values, y, **_AS_CYCLES)
        classes = _labels.classes(labels)
        truths = _labels.truths(labels, classes, groups, concentrations)
        model = self._model.recalibrate(values, schema, truths)
        return copy.copy(self)._adopt(model, _labels.joined(self.classes_, classes))

    def save(self, path: Path) -> None:
        """Writes the model's file, for `enose run` and the other commands. Labels become text."""
        self._fitted().save(path)

    @classmethod
    def load(cls, path: Path, **parameters: Any) -> "NoseClassifier":
        """The classifier in a file from `enose train` or `save`.

        It keeps the network that was trained, whatever `parameters` say, until it is fitted again.
        """
        model = _native.Model.load(path)
        return cls(**parameters)._adopt(model, np.array(sorted(model.odours), dtype=object))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = bool(self.allow_nan)
        return tags

    def _settings(self) -> Settings:
        """`settings`, and the keys that the named parameters stand for."""
        named = {
            "model.receptors.count": self.receptors,
            "model.convergence.side": self.side,
            "model.bulb.lattice.kind": self.bulb,
            "model.cortex.tolerance": self.tolerance,
        }
        return {**(self.settings or {}), **{key: it for key, it in named.items() if it is not None}}

    def _fitted(self) -> _native.Model:
        check_is_fitted(self)
        return self._model

    def _labels(self) -> dict[str, Any]:
        """Each class, by the name of its odour."""
        return dict(zip(map(_labels.name, self.classes_), self.classes_.tolist(), strict=True))

    def _adopt(self, model: _native.Model, classes: NDArray[Any]) -> "NoseClassifier":
        self._model: _native.Model = model
        self.classes_: NDArray[Any] = classes
        self.schema_: Schema = model.schema
        self.n_features_in_: int = len(self.schema_.channels) * self.schema_.points
        if mixtures := [it for it in self._labels() if "+" in it and it not in model.odours]:
            warnings.warn(
                f"{mixtures} are mixtures of other classes, and are never predicted; find their "
                "parts with answers(X, mode='segment'), or give them labels without a +",
                EnoseWarning,
                stacklevel=3,
            )
        return self

    def _training_schema(self, X: ArrayLike) -> Schema:
        if isinstance(self.channels, Schema):
            return self.channels
        if not isinstance(self.channels, Integral | None):
            raise TypeError(f"channels is a number or a Schema, not {self.channels!r}")
        own = schema_of(X)
        if own is not None and self.channels in (None, len(own.channels)):
            return own
        return numbered(self.n_features_in_, self.channels)

    def _cycles(self, X: ArrayLike) -> tuple[NDArray[np.float32], Schema]:
        """`X` checked, with its own schema if enose can match that with the model's by name."""
        check_is_fitted(self)
        own = schema_of(X)
        schema = own if own is not None and own.points == self.schema_.points else self.schema_
        is_unnamed = schema is own and not hasattr(self, "feature_names_in_")
        values = validate_data(self, np.asarray(X) if is_unnamed else X, reset=False, **_AS_CYCLES)
        self._check_finite(values, X)
        return values, schema

    def _check_finite(self, values: NDArray[np.float32], X: ArrayLike) -> None:
        allows_nan = self.allow_nan or isinstance(X, Values)
        refused = np.isinf(values) if allows_nan else ~np.isfinite(values)
        if refused.any():
            row, column = np.argwhere(refused)[0]
            found = "NaN" if np.isnan(values[row, column]) else "infinite or too large for float32"
            raise ValueError(
                f"X[{row}, {column}] is {found}; mark a failed reading as NaN, and "
                "NoseClassifier(allow_nan=True) fills it in"
            )
