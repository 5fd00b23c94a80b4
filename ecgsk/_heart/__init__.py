"""What is known of heartbeats: the detector, templates and the boundaries of waves."""
