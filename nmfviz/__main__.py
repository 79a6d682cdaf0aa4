"""`python -m nmfviz`, for when the `nmfviz` command is not on the PATH."""

import sys

from nmfviz.cli import main

sys.exit(main())
