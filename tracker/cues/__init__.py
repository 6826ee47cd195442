"""What the images say about a person: keypoints, edges, flow and silhouettes."""
