"""The app's pages. Start it with `streamlit run app.py`."""

from nmfviz.ui.shell import Entry, navigate

PAGES = [
    Entry("explore", "Explore", "blur_on", "Watch parts emerge from noise."),
    Entry("data", "Data", "photo_library", "Load and prepare your own data."),
    Entry("compare", "Compare", "compare", "Race algorithms and variants side by side."),
    Entry("inspect", "Inspect", "zoom_in", "See what the parts of a run mean."),
    Entry("rank", "Rank", "stairs", "Find out how many parts the data has."),
    Entry("lessons", "Lessons", "school", "Learn NMF from sixteen live experiments."),
    Entry("export", "Export", "download", "Save figures, tables and runs."),
    Entry("work", "Work", "folder_open", "Reopen, rename, download or delete what you have made."),
]

navigate(PAGES)
