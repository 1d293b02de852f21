"""Groups of options as frozen dataclasses, and how keywords become them."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

from estimation.errors import InputError, quoted, suggestion
from estimation.options.conditions import Applies
from estimation.options.values import Converter


def option(
    default: Any,
    convert: Converter,
    metavar: str,
    help: str,
    flag: str = "",
    applies: Applies | None = None,
    usual: str = "",
) -> Any:
    """Declare an option. A tuple or dict default makes its flag repeatable, and a bool makes it a switch.

    One that is given where it does not apply gets a note in the result. `usual` puts in words a default that depends on
    other options or on the data.
    """
    metadata = {
        "convert": convert,
        "metavar": metavar,
        "help": help,
        "flag": flag,
        "default": default,
        "applies": applies,
        "usual": usual,
    }
    return field(default_factory=lambda: dict(default) if isinstance(default, dict) else default, metadata=metadata)


def flag_of(declared: Field[Any]) -> str:
    """The option's spelling on the command line."""
    return declared.metadata["flag"] or "--" + declared.name.replace("_", "-")


@dataclass(frozen=True)
class Group:
    """Options that belong together. The first line of a subclass's docstring heads its part of --help."""

    @classmethod
    def names(cls) -> list[str]:
        """The group's keywords."""
        return [declared.name for declared in fields(cls)]

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the given options that belong to this group, converted. None means not given."""
        values = {}
        for declared in fields(cls):
            if given.get(declared.name) is not None:
                try:
                    values[declared.name] = declared.metadata["convert"](given[declared.name])
                except ValueError as error:
                    raise InputError(f"{flag_of(declared)}: {error}") from None
        return values

    @classmethod
    def take(cls, given: Mapping[str, Any]) -> Self:
        """The group, with defaults for what is not given."""
        return cls(**cls.checked(given))

    def as_dict(self) -> dict[str, Any]:
        """The options that have a value."""
        return {name: getattr(self, name) for name in self.names() if getattr(self, name) is not None}


def refuse_unknown(given: Mapping[str, Any], groups: tuple[type[Group], ...], where: str) -> None:
    """Refuse an option that belongs to none of the groups, suggesting the nearest that does."""
    known = [name for group in groups for name in group.names()]
    for name in given:
        if name not in known:
            raise InputError(f"{where}: unknown option {quoted(name)}. {suggestion(name, known)}")
