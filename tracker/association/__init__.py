"""Who is who in a video, and who is the subject."""
