"""Questions about a view. Each runs on a `Party` of its own, which knows nothing of views.

A tree of the whole graph's party gets everyone's consent, makes a cut and waits for the matching.
Then each party works out the view's edges with its neighbours, and freezes them into a new party,
whose messages travel inside ours. That one answers, and is kept while no party's data changes.
"""
