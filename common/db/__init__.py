"""Every shortcut past the ORM, and every use of a part of Django that it does not document."""
