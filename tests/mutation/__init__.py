"""Breaks the code that counts days and money, one small change at a time, to see whether a test notices."""
