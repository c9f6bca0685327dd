"""Reading bytes into rows. Nothing here sees the port or makes a command."""
