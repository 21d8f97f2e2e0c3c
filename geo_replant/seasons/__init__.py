"""Many fits at once: splitting the input, running the fits, keeping them, and combining them."""
