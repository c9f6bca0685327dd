"""What vendors' codes mean, whether they come in a file or on a stream. Nothing here reads or sends anything."""
