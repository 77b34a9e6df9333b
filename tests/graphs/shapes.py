"""Short ways to spell what a graph should be."""


def shape(graph):
    """Edges as `a-b` and isolated vertices alone, sorted, with commas between."""
    linked = {end for edge in graph.edges for end in edge}
    edges = ["-".join(sorted(edge)) for edge in graph.edges]
    return ",".join(sorted(edges + [vertex for vertex in graph.labels if vertex not in linked]))


def notes(graph):
    return "\n".join(graph.notes)
