"""Looking again at the stretches of a file that are in doubt, to give the assignments more to choose from."""
