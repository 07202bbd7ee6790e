"""From a model to state graphs, and from those to figures."""
