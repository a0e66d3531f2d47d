"""Who is acting, and the append-only, ordered, sealed base of Z307, Z309 and Z502."""
