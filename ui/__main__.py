"""`python -m ui` is the `metrobench` command."""

import sys

from ui.cli.main import main

sys.exit(main())
