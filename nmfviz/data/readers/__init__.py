"""A reader for each family of formats: `read(files, job) -> Dataset`."""
