"""From a whole clip's evidence to ranked motions."""
