"""Arrays and tables in, figures out: Plotly on screen, Matplotlib into files.

Private: programs use the names in `nmfviz.__all__`.
"""
