"""Files and image folders in; video out."""
