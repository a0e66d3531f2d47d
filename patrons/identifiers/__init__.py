"""The rules of Z308."""
