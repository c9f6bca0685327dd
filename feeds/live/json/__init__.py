"""JSON over HTTP and WebSocket."""
