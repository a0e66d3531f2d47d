"""Live interfaces for other systems. Each translates, then calls services."""
