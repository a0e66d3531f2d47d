"""MARC records as plain values, and the three file formats that hold them."""
