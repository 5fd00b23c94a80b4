"""``python -m ecgsk`` is the ``ecgsk`` command."""

import sys

from ecgsk._cli import main

if __name__ == "__main__":
    sys.exit(main())
