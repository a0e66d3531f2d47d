"""Due dates, fines and blocks, as pure functions of plain values. The desk and the batch jobs share them."""
