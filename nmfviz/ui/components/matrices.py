"""The first lesson's pictures: X ≈ WH as three matrices, and a face to mix by hand."""

import numpy as np

from nmfviz.lessons.exhibits import Mix, Product
from nmfviz.ui.components.mounting import served, source

_product = served("product.js")
_mix = served("mix.js", css=source("mix.css"))


def show_matrices(exhibit: Product | Mix, *, key: str, height: int) -> None:
    pictures = exhibit.pictures if isinstance(exhibit, Product) else exhibit.picture
    arrays = {"X": pictures, "W": exhibit.weights, "H": exhibit.basis}
    data = {name: np.round(values.astype(float), 3).tolist() for name, values in arrays.items()}
    component = _product if isinstance(exhibit, Product) else _mix
    component(key=key, data={**data, "height": height, "alt": exhibit.title})
