import io

import numpy as np
import pytest
from PIL import Image

import nmfviz


@pytest.fixture(autouse=True)
def nothing_downloaded(monkeypatch, tmp_path):
    """No test sees the developer's own datasets, or writes to their cache."""
    monkeypatch.delenv("NMFVIZ_DATA", raising=False)
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr("nmfviz.data.sources.classics.HOST", "no-host")


def upload(name, content):
    """As Streamlit gives a file."""
    file = io.BytesIO(content)
    file.name = name
    return file


def encoded(pixels, format="PNG", **keywords):
    file = io.BytesIO()
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    image.save(file, format, **keywords)
    return file.getvalue()


def speckle(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def stack_of(data):
    return data.matrix.reshape(-1, *data.item_shape)


def said(data, words):
    return any(words in note for note in data.notes)


@pytest.fixture(scope="session")
def faces():
    """Oblong, so that a transposed reading cannot pass."""
    return stack_of(nmfviz.load("faces"))[:, :, 2:23]
