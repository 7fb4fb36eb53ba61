"""`python -m screenopt`."""

import os
import sys

if __name__ == "__main__":
    # Python has put the current folder first, so a user's random.py would hide the standard one.
    home = os.path.dirname(os.path.dirname(__file__))
    if not sys.flags.safe_path and sys.path[0] != home:
        del sys.path[0]

    from ._cli.main import main

    sys.exit(main())
