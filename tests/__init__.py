import os

# Or a test could pass on a developer's own settings alone.
for variable in [name for name in os.environ if name.startswith("NMFVIZ_")]:
    del os.environ[variable]
# Results must not depend on what has been compiled so far. Servers and scripts inherit this.
os.environ["NMFVIZ_ALWAYS_COMPILED"] = "1"
