"""`dataclasses.dataclass` in a fraction of the time, for the modules that every command imports.

The standard decorator compiles six methods for each frozen class, which would be a third of ft2bn's own start-up. Here
it only collects the fields. `__init__` is compiled when it is first used, and the other methods need no compiling. All
behave as the standard ones do. A class that needs more than these methods offer gets the standard decorator.
"""

import dataclasses
import inspect
import operator
import reprlib
import types
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dataclasses import dataclass as dataclass
else:

    def dataclass(cls=None, /, **options):
        return _decorated(cls, **options) if cls else lambda cls: _decorated(cls, **options)


def _decorated(
    cls: Any, repr: bool = True, eq: bool = True, frozen: bool = False, slots: bool = False, **others: Any
) -> Any:
    kinds = inspect.get_annotations(cls).values()
    is_special = any(kind is dataclasses.KW_ONLY or isinstance(kind, dataclasses.InitVar) for kind in kinds)
    if others or is_special or hasattr(cls, "__dataclass_fields__") or "__init__" in vars(cls):
        return dataclasses.dataclass(cls, repr=repr, eq=eq, frozen=frozen, slots=slots, **others)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one would be made from the signature
    cls = dataclasses.dataclass(cls, init=False, repr=False, eq=False, slots=slots)
    cls.__init__ = _DeferredInit(cls)
    params = cls.__dataclass_params__
    params.init, params.repr, params.eq, params.frozen = True, repr, eq, frozen
    if frozen:
        _freeze(cls, slots)
    return _with_methods(cls, repr, eq)


class _DeferredInit:
    """Stands for `__init__` until it is looked up."""

    def __init__(self, cls: Any) -> None:
        self._cls = cls

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        self._cls.__init__ = init = _compiled_init(self._cls)
        return init.__get__(instance, owner)


def _compiled_init(cls: Any) -> Any:
    fields = dataclasses.fields(cls)
    scope: dict[str, Any] = {"__name__": cls.__module__, "_set": object.__setattr__, "_factory": _Factory()}
    positional, keyword, body = ["self"], list[str](), []
    for each in fields:
        value = parameter = name = each.name
        if each.default_factory is not dataclasses.MISSING:
            scope[f"_new_{name}"], parameter = each.default_factory, f"{name}=_factory"
            value = f"_new_{name}() if {name} is _factory else {name}" if each.init else f"_new_{name}()"
        elif each.default is not dataclasses.MISSING:
            scope[f"_default_{name}"], parameter = each.default, f"{name}=_default_{name}"
            value = name if each.init else f"_default_{name}"
        elif not each.init:
            continue
        if each.init:
            (keyword if each.kw_only else positional).append(parameter)
        if isinstance(slot := vars(cls).get(name), types.MemberDescriptorType):  # quicker than by its name
            scope[f"_set_{name}"] = slot.__set__
            body.append(f"_set_{name}(self, {value})")
        else:
            body.append(f"_set(self, '{name}', {value})")
    body.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    exec(f"def __init__({', '.join(positional + ['*'] * bool(keyword) + keyword)}): {'; '.join(body)}", scope)
    init = scope["__init__"]
    init.__qualname__ = f"{cls.__qualname__}.__init__"
    init.__annotations__ = {each.name: each.type for each in fields if each.init} | {"return": None}
    return init


class _Factory:
    def __repr__(self) -> str:
        return "<factory>"


def _freeze(cls: Any, slots: bool) -> None:
    names = [each.name for each in dataclasses.fields(cls)]

    def assign(self: object, name: str, value: object) -> None:
        if type(self) is cls or name in names:
            raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")
        super(cls, self).__setattr__(name, value)

    def delete(self: object, name: str) -> None:
        if type(self) is cls or name in names:
            raise dataclasses.FrozenInstanceError(f"cannot delete field {name!r}")
        super(cls, self).__delattr__(name)

    cls.__setattr__, cls.__delattr__ = assign, delete
    for name, method in {"__getstate__": _state, "__setstate__": _restore}.items():  # pickle would assign to the slots
        if slots and name not in vars(cls):
            setattr(cls, name, method)


def _state(self: Any) -> list[Any]:
    return [getattr(self, each.name) for each in dataclasses.fields(self)]


def _restore(self: Any, state: list[Any]) -> None:
    for each, value in zip(dataclasses.fields(self), state):
        object.__setattr__(self, each.name, value)


def _with_methods(cls: Any, with_repr: bool, with_eq: bool) -> Any:
    own, fields = dict(vars(cls)), dataclasses.fields(cls)
    if with_repr and "__repr__" not in own:
        cls.__repr__ = _shown
    if not with_eq:
        return cls
    compared = _values([each.name for each in fields if each.compare])
    hashed = _values([each.name for each in fields if (each.compare if each.hash is None else each.hash)])

    def equals(self: object, other: object) -> Any:
        return compared(self) == compared(other) if other.__class__ is self.__class__ else NotImplemented

    if "__eq__" not in own:
        cls.__eq__ = equals
    if own.get("__hash__") is None:
        cls.__hash__ = (lambda self: hash(hashed(self))) if cls.__dataclass_params__.frozen else None
    return cls


def _values(names: list[str]) -> Callable[[object], tuple[Any, ...]]:
    if len(names) > 1:
        return operator.attrgetter(*names)
    return lambda instance: tuple([getattr(instance, name) for name in names])


@reprlib.recursive_repr()
def _shown(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in dataclasses.fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
