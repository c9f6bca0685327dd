"""Adapters for programs outside the process: FIX order entry, JSON over HTTP and WebSocket, and ASCII PITCH."""
