"""Every public name has a docstring that `help` can show, and an entry in the reference."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

MODULES = ["", ".datasets", ".metrics", ".neurokit", ".plotting", ".scoring"]
RESULTS = {"MedianBeat", "Quality", "Stream", "Update"}  # which no user constructs
PUBLIC = {
    f"ecgsk{suffix}.{name}": value
    for suffix in MODULES
    for module in [import_module(f"ecgsk{suffix}")]
    for name in module.__all__
    if callable(value := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    value = PUBLIC[name]
    text = inspect.getdoc(value)
    assert ">>> " in text
    if name.endswith("Warning") or value.__name__ in RESULTS:
        return
    signature = inspect.signature(value)
    assert "_SupportsArray" not in str(signature)
    entries = " ".join(re.findall(r"^[\w*, ]+?(?= :|$)", text, re.MULTILINE))
    assert set(signature.parameters) <= set(re.findall(r"\w+", entries))
    if inspect.isfunction(value) and signature.return_annotation not in (None, "None"):
        assert "Returns\n---" in text


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r":: (\w+)", page))
    assert {name[6:] for name in PUBLIC if name.count(".") == 1} <= listed
