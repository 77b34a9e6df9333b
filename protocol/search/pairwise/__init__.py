"""The paper's search: encrypted probes and answers on every edge, and plans for new edges."""
