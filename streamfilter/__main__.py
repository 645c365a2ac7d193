"""`python -m streamfilter` is the `streamfilter` command."""

import sys

from streamfilter.cli import main

if __name__ == "__main__":
    sys.exit(main())
