"""The recipes for MNE and sktime give what they promise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from tests.test_docs import BLOCK, ROOT


@pytest.fixture(scope="module")
def page():
    namespace = {}
    for _, code in BLOCK.findall((ROOT / "docs/mne-and-sktime.md").read_text(encoding="utf-8")):
        exec(code, namespace)
    return namespace


def test_mne_cleans_the_lead_and_rejects_the_flat_stretch(page):
    x = page["raw"].get_data(reject_by_annotation="NaN")[0]
    missing = np.isnan(x)
    assert missing[40 * 360 + 1 : 50 * 360 - 1].all()
    assert not missing[: 35 * 360].any()
    assert "BAD_flat" in page["raw"].annotations.description
    expected = ecgsk.denoise(page["x"][0, 60 * 360 : 180 * 360 + 1], 360)
    assert_allclose(x[~missing], expected[~missing], atol=1e-12)


def test_sktime_cleans_along_time(page):
    X = page["X"]
    assert_array_equal(page["cleaner"].fit_transform(X), ecgsk.denoise(X, 360, axis=-1))
    assert page["labels"].shape == (4,)
