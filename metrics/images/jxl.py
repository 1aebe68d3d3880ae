"""JPEG XL, through the extra `jxl`."""

from PIL import Image

from metrics.images.normalise import check_size


def open_jxl(data: bytes) -> tuple[Image.Image, bool]:
    """The first frame, already upright, and whether there are more."""
    import pylibjxl

    facts = pylibjxl.probe(data)
    check_size(facts["width"], facts["height"])
    samples, boxes = pylibjxl.decode(data, metadata=True)
    image = Image.fromarray(samples)
    image.info["icc_profile"] = boxes.get("icc")
    return image, facts["have_animation"]
