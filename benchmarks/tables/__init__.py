"""Tables laid out as engineers and agencies keep them, read and compared with the figures that went into them.

``python -m benchmarks.tables`` prints the scores. A model wrote the tables, without sight of the reader, and every
figure in them is invented.
"""
