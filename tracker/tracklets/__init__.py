"""Who is who over a whole clip: short sure tracks of everybody near the subject, and how they join."""
