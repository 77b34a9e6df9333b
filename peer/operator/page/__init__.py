"""The operator's web page. docs/report.md describes it.

The party renders each part as HTML, and a small script puts the parts in place. That way escaping,
the heat map and the CSV each have one implementation.
"""
