"""How near DSIS pictures come to their set times in Chromium.

The durations stored with the votes are frame times. As a check on them, the moments at which the canvas is
drawn on and cleared are also taken from the clock.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM, QUIET, Keyboard
from tests.installation import Installation

SECONDS = {"reference_seconds": 0.5, "grey_seconds": 0.21, "test_seconds": 0.337}  # two fall between frames
SET_UP = f"""
import skimage.data
from PIL import Image
import numpy as np
from experiments.services import lifecycle, sources
experiment = making.experiment(images=0, qualities=range(5, 95, 3), state="draft", trial={SECONDS})
for name in ("astronaut", "coffee"):
    sources.add_source(experiment, name, np.asarray(Image.fromarray(getattr(skimage.data, name)()).resize((1280, 800))))
making.drain()
lifecycle.open_experiment(experiment)
print(experiment.token)
"""
CLOCK = """for (const name of ["drawImage", "clearRect"]) {
  const plain = CanvasRenderingContext2D.prototype[name];
  CanvasRenderingContext2D.prototype[name] = function (...given) {
    plain.apply(this, given);
    sessionStorage.moments = `${sessionStorage.moments ?? ""} ${performance.now()}`;
  };
}"""


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(Path(folder, "home")) as site,
        sync_playwright() as driver,
    ):
        token = site.python(SET_UP)
        url = site.start("serve", "--no-worker", "--port", 0).url
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(CLOCK)
        Keyboard(page).consent(f"{url}/join/{token}/").vote(lambda _: ["3"])
        clocked = np.diff(np.array(page.evaluate("sessionStorage.moments").split(), float).reshape(-1, 4))
        votes = json.loads(
            site.python("import json; print(json.dumps(list(Vote.objects.values_list('shown_ms', 'frame_ms'))))")
        )
    frame = votes[0][1]
    print(f"Chromium {browser.version}, 1280x800 pictures on 1920x1080, a frame of {frame} ms")
    for name, durations in (("stored", np.array([shown for shown, _ in votes])), ("by the clock", clocked)):
        errors = np.abs(durations - 1000 * np.array(list(SECONDS.values())))
        print(f"{name:13} {np.mean(errors <= frame):.1%} of {errors.size} within a frame; worst {errors.max():.1f} ms")


if __name__ == "__main__":
    main()
