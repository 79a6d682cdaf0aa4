"""Streamlit widgets and the live view.

Private: programs use the names in `nmfviz.__all__`.
"""
