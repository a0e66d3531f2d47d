"""Reports. They read totals that follow the logger, and so stay quick and outlast retention."""
