"""A folder for each family of formats, all behind `dispatch.read`."""
