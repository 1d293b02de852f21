"""What a command found: plain, frozen values that map one to one onto result.json."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from estimation.caveats import verdict_from
from estimation.errors import InputError, quoted, suggestion
from estimation.parts.growth import Growth
from estimation.upgrade import upgrade
from estimation.version import __version__
from estimation.wording import as_flags

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1

Columns = dict[str, Any]

_PARTS = ("warnings", "settings", "input", "objective", "estimates", "rival_optima", "series", "diagnostics", "tables")
_OPTIONAL_PARTS = ("checks", "advice", "narrative")


class _ReadOnly(dict[str, Any]):
    """A dict that refuses changes, and still prints, pickles and serialises as one."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. to_dict() gives a copy that can.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True, repr=False)
class Estimate:
    """One quantity's estimate and its uncertainty. Each attribute is a key too: ``row.lower`` is ``row["lower"]``.

    An attribute is None where the value is unknown, where a limit does not exist, or where the method has none.
    ``row.to_dict()`` gives its row of result.json.

    Examples
    --------
    >>> msy = estimation.fit("example:albacore").estimates["msy"]
    >>> msy.lower < msy.estimate < msy["upper"]
    True
    """

    _facts: Mapping[str, Any]  # Its row of result.json.

    __iter__ = None  # Or else Python would try the keys 0, 1 and on.

    def __getitem__(self, name: str) -> Any:
        if not isinstance(getattr(Estimate, name, None), property):
            raise KeyError(name)
        return getattr(self, name)

    def __repr__(self) -> str:
        return f"Estimate({', '.join(f'{name}={value!r}' for name, value in self._facts.items())})"

    def to_dict(self) -> dict[str, Any]:
        """A copy of its row of result.json."""
        return dict(self._facts)

    @property
    def estimate(self) -> float | None:
        """The optimum, or the posterior median."""
        return self._facts.get("estimate")

    @property
    def se(self) -> float | None:
        """The standard error, or the posterior standard deviation."""
        return self._facts.get("se")

    @property
    def lower(self) -> float | None:
        """The lower limit, at the result's level."""
        return self._facts.get("lower")

    @property
    def upper(self) -> float | None:
        """The upper limit."""
        return self._facts.get("upper")

    @property
    def fixed(self) -> bool:
        """Whether it has no uncertainty."""
        return bool(self._facts.get("fixed"))

    @property
    def mean(self) -> float | None:
        """The posterior mean."""
        return self._facts.get("mean")

    @property
    def mcse(self) -> float | None:
        """The Monte Carlo error of the posterior median."""
        return self._facts.get("mcse")

    @property
    def ess(self) -> float | None:
        """The bulk effective sample size."""
        return self._facts.get("ess")

    @property
    def rhat(self) -> float | None:
        """The rank-normalised R-hat."""
        return self._facts.get("rhat")

    @property
    def ess_tail(self) -> float | None:
        """The effective sample size of the tails."""
        return self._facts.get("ess_tail")

    @property
    def withheld(self) -> str | None:
        """The limits whose Monte Carlo error is too large for them to be given."""
        return self._facts.get("withheld")

    @property
    def p_value(self) -> float | None:
        """That of mortality's test of density dependence."""
        return self._facts.get("p_value")

    @property
    def p_one_sided(self) -> float | None:
        """The same, against a beta above 0 alone."""
        return self._facts.get("p_one_sided")


_AS_THEY_ARE = {bool, int, _ReadOnly}
_OF_NUMPY = (np.ndarray, np.generic)


def _frozen(value: Any) -> Any:
    """A read-only copy in JSON's types, with None for anything not finite. Options are named by their flags."""
    if isinstance(value, str):
        return as_flags(value)
    if type(value) in _AS_THEY_ARE or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fi" and np.isfinite(value).all():
        return tuple(value.tolist())
    if isinstance(value, _OF_NUMPY):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Growth):
        return value.name
    if isinstance(value, Estimate):
        value = value.to_dict()
    if isinstance(value, dict):
        return _ReadOnly({_frozen(key): _frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    return value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The values of a result. `estimation.Result` adds what needs the higher layers: figures, saving and refits."""

    command: str
    settings: Mapping[str, Any]
    input: Mapping[str, Any]
    warnings: Sequence[Mapping[str, Any]] = ()
    objective: Mapping[str, Any] = field(default_factory=dict)
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    rival_optima: Sequence[Mapping[str, Any]] = ()
    series: Mapping[str, Any] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    checks: Sequence[Mapping[str, Any]] = ()
    advice: Mapping[str, Any] = field(default_factory=dict)
    narrative: Sequence[Mapping[str, Any]] = ()
    models: Mapping[str, "Findings"] = field(default_factory=dict)
    draws: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    version: str = __version__
    _files: Mapping[str, str] = field(default_factory=dict)  # The text of each input as read, by file name.
    _curves: Mapping[str, Growth] = field(default_factory=dict)  # The user's own, which are never saved.
    # The document of an earlier release, as it was before it was upgraded. A result that is made from this has none.
    _as_saved: Mapping[str, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if isinstance(model := self.settings.get("model"), Growth):
            object.__setattr__(self, "_curves", {model.name: model})
        for part in _PARTS + _OPTIONAL_PARTS:
            object.__setattr__(self, part, _frozen(getattr(self, part)))
        rows = {name: Estimate(_frozen(row)) for name, row in self.estimates.items()}
        object.__setattr__(self, "estimates", _ReadOnly(rows))
        for values in self.draws.values():
            values.flags.writeable = False
        for part in ("draws", "models"):
            object.__setattr__(self, part, _ReadOnly(getattr(self, part)))

    @property
    def verdict(self) -> str:
        """`ok`, `caution` or `unreliable`."""
        return verdict_from(self.warnings)

    @property
    def table(self) -> "pd.DataFrame":
        """The estimates by name: estimate, se, lower and upper, and under MCMC ess and rhat.

        A result with no estimates of its own, as from `compare` or `batch`, gives its first table.

        Returns
        -------
        pandas.DataFrame
            Indexed by name.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> list(result.table.columns)
        ['estimate', 'se', 'lower', 'upper', 'ess', 'rhat']
        """
        import pandas as pd

        if not self.estimates and self.tables:
            first = self.frame(next(iter(self.tables)))
            return first.set_index(first.columns[0])
        columns = ["estimate", "se", "lower", "upper"]
        if any("ess" in row.to_dict() for row in self.estimates.values()):
            columns += ["ess", "rhat"]
        rows = [[row[column] for column in columns] for row in self.estimates.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.estimates), name="name"), columns=columns, dtype=float)

    def frame(self, name: str = "series") -> "pd.DataFrame":
        """The yearly series, one of `tables`, or ``"draws"``, which has a row for each draw.

        Returns
        -------
        pandas.DataFrame
            A band is the columns NAME, NAME_lower and NAME_upper. The draws have their `chain` and `draw`, and a column
            for each quantity that is not yearly.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> len(result.frame())
        23
        >>> bool(result.frame("draws")["msy"].median() > 15)
        True
        """
        import pandas as pd

        tables = {"series": self.series, **self.tables}
        if self.draws:
            tables.setdefault("draws", self._draws_table() if name == "draws" else {})
        if name not in tables:
            raise InputError(f"There is no table {quoted(name)}. {suggestion(name, tables)}")
        frame = pd.DataFrame({column: list(values) for column, values in tables[name].items()})
        frame.attrs["simulated"] = self.command == "simulate"  # So that a fit of this frame says so too.
        return frame

    def _draws_table(self) -> Columns:
        scalars = {name: values for name, values in self.draws.items() if values.ndim == 2}
        chain, draw = np.indices(next(iter(self.draws.values())).shape[:2])
        columns = {"chain": chain, "draw": draw} | scalars
        return {name: np.ravel(values) for name, values in columns.items()}

    def to_dict(self) -> dict[str, Any]:
        """A copy of the result as result.json holds it.

        Returns
        -------
        dict
            Plain values, which can be changed.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> result.to_dict()["format"]
        1
        """
        return dict(json.loads(self.to_json()))

    def _document(self) -> dict[str, Any]:
        if self._as_saved:
            return dict(self._as_saved)
        document: dict[str, Any] = {"format": FORMAT, "version": self.version, "command": self.command}
        document |= {"verdict": self.verdict} | {part: getattr(self, part) for part in _PARTS}
        document["estimates"] = {name: row.to_dict() for name, row in self.estimates.items()}
        document |= {part: getattr(self, part) for part in _OPTIONAL_PARTS if getattr(self, part)}
        return document | (
            {"models": {name: one._document() for name, one in self.models.items()}} if self.models else {}
        )

    def to_json(self) -> str:
        """The text of result.json. Equal runs give equal bytes.

        Returns
        -------
        str
            With null for what is unknown.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> result.to_json()[:12]
        '{"format": 1'
        """
        lines = (f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in self._document().items())
        return "{" + ",\n ".join(lines) + "}\n"


def from_document(
    saved: Mapping[str, Any],
    draws: Mapping[str, Mapping[str, NDArray[Any]]],
    files: Mapping[str, str],
    model: str = "",
) -> Findings:
    """The result that a parsed result.json describes. `draws` is by model, with the result's own under ''."""
    document = upgrade(saved)
    parts = {part: document[part] for part in ("command", "version", *_PARTS)}
    parts |= {part: document[part] for part in _OPTIONAL_PARTS if part in document}
    models = {name: from_document(member, draws, files, name) for name, member in saved.get("models", {}).items()}
    result = Findings(draws=draws.get(model, {}), models=models, _files=files, **parts)
    if document != saved:
        object.__setattr__(result, "_as_saved", saved)
    return result
