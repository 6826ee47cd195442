"""The poses that explain one frame: the `roadmap` command, and the search for other poses of one part."""
