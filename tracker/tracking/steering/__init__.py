"""Where the network is pointed: after tracks, at the user's point, at newcomers, and for the looks of `redetect`."""
