"""`python -m patsat` is the command line."""

from patsat.cli import main

raise SystemExit(main())
