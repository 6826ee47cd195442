"""Who is where, settled in 2D before anything is fitted: the tracker, identities over the whole clip, and the looks."""
