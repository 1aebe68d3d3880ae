"""The Midgrey platform: the one Django app, and its command line."""
