"""One file per method: its parameters, its mathematics and a call to a kernel."""
