"""ENVI hyperspectral cubes."""
