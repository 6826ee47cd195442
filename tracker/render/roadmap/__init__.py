"""Pictures of one frame's roadmap: the graph, the gallery and the animation."""
