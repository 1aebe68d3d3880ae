"""Block DCT, wavelets and directional filter banks."""
