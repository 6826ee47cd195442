"""What the picture itself says about a pose: edges, flow and silhouette."""
