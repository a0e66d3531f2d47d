"""Loans, holds, cash, photocopies, the logger (Z309), letters and batch jobs."""
