import contextlib
import os
import socket

import pytest

import ft2bn
from ft2bn.formats.writing import as_text_cell, from_text_cell, write_atomically
from support.files import loaded, open_psa, refs, refusal, written

NESTED_XML = open_psa(f'<define-gate name="g">{"<not>" * 30}{refs("a")}{"</not>" * 30}</define-gate>', a=0.1)
NESTED_YAML = "format: ft2bn/1\nevents:\n  a: {attributes: {x: " + "[" * 30 + "]" * 30 + "}}"
TABLE = "name,probability\na,0.1\nb,0.1"


@pytest.mark.parametrize(
    ("variable", "value", "text"),
    [
        ("FT2BN_MAX_FILE_MB", 1e-5, TABLE),
        ("FT2BN_MAX_NODES", 1, TABLE),
        ("FT2BN_MAX_NESTING", 20, NESTED_XML),
        ("FT2BN_MAX_NESTING", 20, NESTED_YAML),
        *(("FT2BN_MAX_READ_GB", 1e-7, text) for text in (NESTED_XML, NESTED_YAML, TABLE, "toplevel a; a prob=1;")),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_limit_names_its_variable(variable, value, text, tmp_path, monkeypatch):
    assert loaded(tmp_path, "m.txt", text).events
    monkeypatch.setenv(variable, str(value))
    assert variable in refusal(tmp_path, "m.txt", text, ft2bn.LimitError)


def test_aliases_are_counted_and_not_copied(tmp_path):
    levels = "".join(f"      n{i + 1}: &n{i + 1} [{', '.join([f'*n{i}'] * 10)}]\n" for i in range(12))
    text = f"format: ft2bn/1\nevents:\n  a:\n    attributes:\n      n0: &n0 [x]\n{levels}"
    assert "FT2BN_MAX_EXPANSION" in refusal(tmp_path, "m.yaml", text)


def test_includes_are_counted_and_not_copied(tmp_path):
    for level in range(10):
        includes = f'<xi:include href="{level + 1}.xml"/>' * 10 * (level < 9)
        written(tmp_path, f"{level}.xml", f'<block xmlns:xi="http://www.w3.org/2001/XInclude">{includes}</block>')
    with pytest.raises(ft2bn.LimitError, match="includes"):
        ft2bn.load(tmp_path / "0.xml")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = written(tmp_path, "out.txt", "old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ft2bn.InputError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out.txt"])


def test_a_link_is_followed_but_not_onto_an_input(tmp_path):
    path, link = written(tmp_path, "model.yaml", "old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    with pytest.raises(ft2bn.InputError, match="overwrite an input"):
        write_atomically(link, "new", inputs=[path])
    write_atomically(link, "new", inputs=[path], overwrite_inputs=True)
    assert (path.read_text(), link.is_symlink(), path.stat().st_mode & 0o777) == ("new", True, 0o600)


@pytest.mark.parametrize("text", ["=1+1", "+a", "-5", "@x", "'=a", "''-", "'plain", "a=b"])
def test_text_cells(text):
    assert as_text_cell(text)[0] not in "=+-@"
    assert from_text_cell(as_text_cell(text)) == text


@pytest.mark.parametrize(
    "text",
    [
        '<!DOCTYPE opsa-mef SYSTEM "URL"><opsa-mef/>',
        '<!DOCTYPE opsa-mef [<!ENTITY % e SYSTEM "URL"> %e;]><opsa-mef/>',
        '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="URL"/></opsa-mef>',
    ],
)
def test_nothing_is_read_from_a_network(text, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        with contextlib.suppress(ft2bn.InputError):
            loaded(tmp_path, "m.xml", text.replace("URL", f"http://127.0.0.1:{server.getsockname()[1]}/m.xml"))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("extension", ["yaml", "xml", "dft", "csv"])
def test_a_tree_deeper_than_the_call_stack_comes_back(extension, tmp_path):
    builder = ft2bn.Builder().event("g1500", probability=0.1)
    for level in range(1500):
        builder.gate(f"g{level}", "or", [f"g{level + 1}"])
    ft2bn.save(builder.build(), tmp_path / f"m.{extension}")
    assert len(ft2bn.load(tmp_path / f"m.{extension}").below(["g0"])) == 1501
