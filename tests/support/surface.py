"""What programs can rely on, read from the package: each public thing, with its arguments, flags or keys.

Run as a script, it prints the text of tests/fixtures/public_surface.txt.
"""

import dataclasses
import inspect
import typing

import typer

import ft2bn
from ft2bn.analysis.study import Options, Study
from ft2bn.cli.app import build_app
from ft2bn.report.page import routes
from ft2bn.report.page.answers import Answers

TREE_ATTRIBUTES = ("name", "tops", "gates", "events", "time_unit", "mission_time", "is_dynamic", "warnings", "sources")


def arguments(function):
    """Those that can be given by position carry it."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    found = []
    for position, each in enumerate(parameters):
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{position}:"
        default = "" if each.default is each.empty else f"={each.default!r}"
        found.append(f"{place}{stars}{each.name}{default}")
    return found


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith(("ft2bn.analysis.", "ft2bn.report.")):
        yield annotation
    for each in typing.get_args(annotation):
        yield from classes_in(each)


def members(kind):
    """The attributes and methods that ft2bn's own classes give this one, with what they hold or return."""
    found = {}
    for base in (each for each in reversed(kind.__mro__) if each.__module__.startswith("ft2bn.")):
        found |= {each.name: each.type for each in dataclasses.fields(base)} if dataclasses.is_dataclass(base) else {}
        for name, member in vars(base).items():
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            found.setdefault(name, getattr(function, "__annotations__", {}).get("return"))
    return {name: held for name, held in found.items() if not name.startswith("_")}


def library():
    surface = {"options": list(Options.__annotations__), "class FaultTree": []}
    returned = []
    for name in ft2bn.__all__:
        thing = getattr(ft2bn, name)
        if thing is ft2bn.FaultTree:
            tree = ft2bn.Builder().gate("top", "or", ["a"]).event("a", probability=0.5).build()
            surface["class FaultTree"] = [each for each in TREE_ATTRIBUTES if hasattr(tree, each)]
        elif inspect.isfunction(thing):
            surface[f"function {name}"] = arguments(thing)
            returned += classes_in(inspect.signature(thing).return_annotation)
        elif issubclass(thing, Exception):
            surface[f"exception {name}"] = [base.__name__ for base in thing.__mro__[1:-3]] or ["Exception"]
        else:
            surface[f"function {name}"] = arguments(thing)
            surface |= {f"method {name}.{each}": arguments(getattr(thing, each)) for each in members(thing)}
    for kind in returned:  # grows as it goes
        if f"class {kind.__name__}" not in surface and kind.__name__ not in ft2bn.__all__:
            surface[f"class {kind.__name__}"] = list(members(kind))
            returned += [inner for held in members(kind).values() for inner in classes_in(held)]
    return surface


def commands():
    found = typer.main.get_command(build_app()).commands
    return {
        f"command {name}": [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        for name, command in found.items()
    }


def page():
    tree = ft2bn.Builder().gate("top", "or", ["a"]).event("a", probability=0.5).build()
    answers = Answers(Study(tree), None, None, None)
    served = routes.build_app(answers, "127.0.0.1").app.routes
    calls = {
        "/api/model": answers.model,
        "/api/diagnose": answers.diagnose,
        "/api/picture": answers.picture,
        "/api/observations/write": answers.write_observations,
        "/api/observations/read": lambda text="": answers.read_observations(
            answers.write_observations(["a=failed"])["text"]
        ),
    }
    return {
        f"route {min(each.methods)} {each.path}": [
            *(f"takes:{key}" for key in inspect.signature(calls[each.path]).parameters),
            *calls[each.path](),
        ]
        for each in served
        if each.path.startswith("/api/")
    }


def surface():
    return library() | commands() | page()


if __name__ == "__main__":
    for thing, parts in sorted(surface().items()):
        print(f"{thing}: {' '.join(parts)}".rstrip())
