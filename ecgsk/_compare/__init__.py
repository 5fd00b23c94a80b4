"""Methods side by side, on one recording with noise added."""
