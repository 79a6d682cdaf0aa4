"""Arrays and tables in, figures out: Plotly on screen, Matplotlib into files."""
