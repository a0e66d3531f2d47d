"""The public site: searching, result sets, saved history (Z123) and a patron's own account."""
