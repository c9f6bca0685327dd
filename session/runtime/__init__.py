"""What makes a day go: the clock, the engine actor and the feeds' tasks."""
