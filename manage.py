#!/usr/bin/env python
from aleph_site.cli import main

if __name__ == "__main__":
    main()
