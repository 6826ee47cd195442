"""What is likely before the picture is seen: the learned pose prior, and the dynamics."""
