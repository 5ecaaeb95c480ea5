"""The text around occurrences, at the cost of what is distinct in it.

`distinct.py` lists the flanks of a range of rows, by ψ or with `fetching.py`. `substrings.py` reads
the text around hits that are located already.
"""
