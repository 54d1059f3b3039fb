"""Models from text, and comparisons of models."""

import dataclasses
import pathlib
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import ft2bn
from ft2bn.model.expression import Expression

FIXTURES = pathlib.Path(__file__).resolve().parents[1] / "fixtures"


def written(folder, name, content):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def loaded(folder, name, content):
    return ft2bn.load(written(folder, name, content))


def refusal(folder, name, content, error=ft2bn.InputError):
    """The message, with the folder left out."""
    with pytest.raises(error) as caught:
        loaded(folder, name, content)
    return str(caught.value).replace(f"{folder}/", "")


def results(tree, **options):
    return {each.top: each.probability for each in ft2bn.analyze(tree, **options).results}


def content(value):
    """A model as plain data, without where it came from."""
    if isinstance(value, Expression):
        return value.operator, value.name, content(value.arguments)
    if dataclasses.is_dataclass(value):
        kept = [
            f.name for f in dataclasses.fields(value) if f.name not in ("location", "sources", "checksums", "warnings")
        ]
        return type(value).__name__, {name: content(getattr(value, name)) for name in kept}
    if isinstance(value, dict):
        return {key: content(item) for key, item in value.items()}
    return [content(item) for item in value] if isinstance(value, list | tuple) else value


def open_psa(gates="", rest="", **probabilities):
    """A model of one fault tree, with its gates on line 2 and `rest` on line 3."""
    events = "".join(
        f'<define-basic-event name="{name}"><float value="{p}"/></define-basic-event>'
        for name, p in probabilities.items()
    )
    tree = f'<define-fault-tree name="T">{gates}</define-fault-tree>'
    return f"<opsa-mef>\n{tree}\n{rest}\n<model-data>{events}</model-data></opsa-mef>"


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def scram_results(path, time=8760, *more):
    """Debian's scram on a file: {top or INITIATOR:SEQUENCE: probability}, to six digits."""
    if not shutil.which("scram"):
        pytest.skip("scram is not installed")
    flags = ["--bdd", "--probability", "true", "--limit-order", "1", "--mission-time", str(time), *more]
    done = subprocess.run(["scram", *flags, str(path)], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    report = ElementTree.fromstring(done.stdout)
    tops = [each for each in report.iter("sum-of-products") if "initiating-event" not in each.attrib]
    return {each.get("name"): float(each.get("probability")) for each in tops} | {
        f"{initiator.get('name')}:{each.get('name')}": float(each.get("value"))
        for initiator in report.iter("initiating-event")
        for each in initiator
    }
