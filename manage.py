#!/usr/bin/env python
"""Django's management commands; the same as `ecgweb manage`."""

import sys

from ecgweb.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
