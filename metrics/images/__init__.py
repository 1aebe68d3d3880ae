"""From files and arrays as people have them to the pixels that are measured and shown.

files      the loader and the PNG writer         arrays     the same for images passed from Python
formats    which format a file is in             decoding   its samples; `jxl` for JPEG XL
tags       what headers say that Pillow omits    normalise  upright, opaque, 8-bit sRGB or grey
profiles   conversion by an ICC profile          colours    conversion by any other colour tag
"""
