"""The 2D particle tracker."""
