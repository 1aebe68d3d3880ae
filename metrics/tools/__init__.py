"""The machine owner's own encoders and metrics. Commands come from the tools file, and from nowhere else.

- `file`: finding and reading it.
- `commands`: running one of its programs on pictures.
- `metric`: its metrics as registry entries. `encoder.tools` does the same for its encoders.
"""
