"""Chromium, and an observer at its keyboard."""

import os
import shutil

CHROMIUM = os.environ.get("MIDGREY_TEST_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# The same engine without the browser around it, for two thirds of the work. Tests of pixels and tabs use the whole.
SHELL = os.environ.get("MIDGREY_TEST_CHROMIUM") or shutil.which("chromium-headless-shell") or CHROMIUM
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--force-color-profile=srgb",
]
_STATE = """() => {
  if (document.readyState !== "complete") return null;
  const stage = document.getElementById("stage");
  if (!stage) return "left";
  if (stage.hidden) return document.querySelector("#message form") ? "panel" : null;
  const ballot = document.getElementById("ballot");
  return ballot.dataset.state === "open" && !ballot.querySelector("[aria-pressed=true]") ? "vote" : null;
}"""
_MOVED_ON = """count => document.getElementById("ballot")?.dataset.state !== "open"
  || !document.getElementById("count").textContent.startsWith(count)"""


class Keyboard:
    """Takes a session without ever touching the mouse."""

    def __init__(self, page):
        self.page = page
        self.panels = []

    def consent(self, url):
        self.page.goto(url)
        while self.page.evaluate("document.activeElement.name") != "agree":
            self.page.keyboard.press("Tab")
        self.page.keyboard.press("Enter")
        self.page.wait_for_url("**/s/*/")
        return self

    @property
    def token(self):
        return self.page.url.split("/")[-2]

    @property
    def position(self):
        return int(self.page.inner_text("#count").split("/")[0]) - 1

    def state(self):
        """Wait for "vote", "panel", or "left" once the page is no longer a sitting's."""
        return self.page.wait_for_function(_STATE).json_value()

    def strike(self, key, code):
        """A key of another layout: what it types, and where it is."""
        tools = self.page.context.new_cdp_session(self.page)
        tools.send("Input.dispatchKeyEvent", {"type": "keyDown", "key": key, "code": code, "text": key})
        tools.send("Input.dispatchKeyEvent", {"type": "keyUp", "key": key, "code": code})
        tools.detach()

    def until(self, selector):
        """Press on through the panels, up to the one that holds this."""
        while self.state() == "panel" and not self.page.query_selector(f"#message {selector}"):
            self.pass_panel()
        return self

    def pass_panel(self):
        form = self.page.query_selector("#message form")
        self.panels.append(form.inner_text())
        self.page.keyboard.press("Enter")
        self.page.wait_for_function("form => !form.isConnected || !form.checkVisibility()", arg=form)

    def until_vote(self):
        """Press on through any panels. False if the sitting ends instead."""
        while (state := self.state()) == "panel":
            self.pass_panel()
        return state == "vote"

    def vote(self, keys_for, trials=10_000):
        """Answer so many trials, or to the end. `keys_for(position)` gives the keys. Returns the positions."""
        answered = []
        while len(answered) < trials and self.until_vote():
            answered.append(self.position)
            for key in keys_for(answered[-1]):
                self.page.keyboard.press(key)
            self.page.wait_for_function(_MOVED_ON, arg=f"{answered[-1] + 1} /")
        return answered
