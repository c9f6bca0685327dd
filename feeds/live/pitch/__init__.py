"""Market data as ASCII PITCH over SOUP."""
