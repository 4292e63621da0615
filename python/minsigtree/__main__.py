"""`python -m minsigtree` is the `minsigtree` command."""

from minsigtree._command import main

raise SystemExit(main())
