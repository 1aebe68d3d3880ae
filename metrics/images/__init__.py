"""From files and arrays as people have them to the pixels that are measured and shown."""
