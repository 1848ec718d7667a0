"""Drive a real Blender window by mouse and keyboard. Needs `blender`, `xdotool`, a display and the zip.

Screenshots go to the folder that AEM_SCREENSHOTS names.
"""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ZIP = next((ROOT / "dist").glob("*linux_x64.zip"), None)
IS_READY = ZIP and shutil.which("blender") and shutil.which("xdotool") and os.environ.get("DISPLAY")
needs_window = pytest.mark.skipif(not IS_READY, reason="needs blender, xdotool, a display and dist/; see .ci/run")
WIDTH, HEIGHT = 1400, 1000
ROW_STEP = 16  # pixels; a button has 20
PATIENCE = 120  # seconds, against hangs only


class Window:
    def __init__(self, folder, environment):
        self.folder, self.log = folder, folder / "log"
        self.last_row = 0
        script = Path(__file__).with_name("inside.py")
        command = ["blender", "--window-geometry", "0", "0", str(WIDTH), str(HEIGHT), "--python", script, "--", folder]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, env=environment | {"TMPDIR": str(folder)}, stdout=log, stderr=log)

    def __call__(self, code):
        (self.folder / "draft").write_text(code)
        (self.folder / "draft").rename(self.folder / "request")
        wait_for(lambda: (self.folder / "reply").exists() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        reply = json.loads((self.folder / "reply").read_text())
        (self.folder / "reply").unlink()
        assert "error" not in reply, reply["error"]
        return reply["value"]

    def until(self, code):
        wait_for(lambda: self(code))

    def finish(self, condition):
        self.until(f"not status.running and bool(status.failure or {condition})")
        assert self("status.failure and status.failure.message") is None

    def send(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True)
        self("0"), self("0")  # two turns of Blender's event loop

    def show_sidebar(self, *panels):
        self(f"open_only(*{panels}); area().spaces.active.show_region_ui = True; 0")
        self.until("region().width > 1 and region().active_panel_category != 'UNSUPPORTED'")
        self("region().active_panel_category = 'AEM'; region().tag_redraw()")

    def hover(self, wanted, across=0.45):
        left, top, width = self("region().x, window().height - region().y - region().height, region().width")
        rows = range(top + 30, top + self("region().height"), ROW_STEP)
        for y in sorted(rows, key=lambda row: abs(row - self.last_row)):  # the next button is mostly near the last
            self.send("mousemove", round(left + across * width), y)
            if wanted in self("under_cursor()"):
                self.last_row = y
                return
        self.screenshot("missing")
        raise AssertionError(f"no button for {wanted}")

    def click(self, wanted, across=0.45):
        self.hover(wanted, across)
        self.send("click", 1)

    def key(self, keys):
        self.send("mousemove", WIDTH // 4, HEIGHT // 3)
        self.send("key", keys)

    def stroke(self):
        """Drag the mouse across the middle of the viewport."""
        self.send("mousemove", *self("pixel_of(bpy.context.object.name, facing(bpy.context.object.name, (0, 0)))"))
        self.send("mousedown", 1)
        for _ in range(4):
            self.send("mousemove_relative", 10, 10)
        self.send("mouseup", 1)

    def start_slow_run(self):
        """Returns the worker's process id."""
        self("add_ball('Scan', 8); bpy.context.scene.aem_uv.unwrap.quality = 'PRECISE'; 0")
        self("bpy.context.scene.aem_uv.unwrap.preset = {'DISK'}; 0")
        self.click("aem.unwrap")
        self.until("status.running and status.running.stage == 'Flattening'")
        return self("status.running.job._process.pid")

    def screenshot(self, name):
        if folder := os.environ.get("AEM_SCREENSHOTS"):
            self("[area.tag_redraw() for area in window().screen.areas]")
            time.sleep(1.5)
            subprocess.run(["xwd", "-root", "-silent", "-out", f"{folder}/{name}.xwd"], check=True)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "Blender hangs"
        time.sleep(0.01)


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True
