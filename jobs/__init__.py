"""Background runs with progress and reports, their schedule, and outgoing mail."""
