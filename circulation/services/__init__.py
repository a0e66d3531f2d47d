"""Every write to loans, holds, cash and photocopies. Each channel calls these, so the rules cannot differ.

Locks are taken in one order: patron, item, and last the logs' counters. A patron's lock covers their loans,
charges and requests.
"""
