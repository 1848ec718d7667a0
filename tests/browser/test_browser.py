"""Our glTF files in three.js and Khronos' validator, and the page of a run, in headless Chromium.

AEM_THREE names the folder of the npm package `three`. All is served from local files, on the loopback address.
"""

import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.asset import main
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.write.writing import write

pytestmark = pytest.mark.skipif(
    not (shutil.which("chromium") and {"AEM_THREE", "AEM_GLTF_VALIDATOR"} <= set(os.environ)),
    reason="needs chromium, AEM_THREE and AEM_GLTF_VALIDATOR",
)
CHROMIUM = (
    *("chromium", "--headless", "--no-sandbox", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
)
SMALL = "--faces", "1500", "--size", "256", "--occlusion"
KINDS = {
    "plain.glb": SMALL,
    "web.glb": (*SMALL, "--for", "web"),
    "web.gltf": (*SMALL, "--for", "web", "--tiles", "2"),
    "no_draco.glb": (*SMALL, "--for", "web", "--draco", "off"),
    "budget.glb": ("--for", "web", "--max-bytes", "30k", "--occlusion"),
    "ar.glb": (*SMALL, "--for", "ar"),
    "game.glb": (*SMALL, "--for", "game", "--lods", "1"),
}
VALIDATE = """
const fs = require("fs"), path = require("path"), file = process.argv[1];
const read = name => new Uint8Array(fs.readFileSync(name));
require(process.env.AEM_GLTF_VALIDATOR)
  .validateBytes(read(file), {externalResourceFunction: async uri => read(path.join(file, "..", decodeURI(uri)))})
  .then(report => console.log(JSON.stringify(report.issues)));
"""


@pytest.fixture(scope="module")
def folder(addon, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    empty_scene()
    blender.add_textured(6000).data.shade_smooth()
    write(folder / "scan.glb")
    bpy.ops.aem.make_asset(faces=1500, size=256, occlusion=True)
    bpy.ops.export_scene.gltf(filepath=str(folder / "blenders.glb"), use_selection=True, export_image_format="WEBP")
    for name, flags in KINDS.items():
        assert main([str(folder / "scan.glb"), "-o", str(folder / name), *flags]) == 0
    return folder


@contextmanager
def served(folder, posted, done):
    roots = {"three": Path(os.environ["AEM_THREE"]), "files": folder, "tests": Path(__file__).parent}

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            root, _, rest = unquote(path.partition("?")[0])[1:].partition("/")
            return str(roots.get(root, folder) / rest)

        def do_POST(self):
            posted[self.path[1:]] = self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(204)
            self.end_headers()
            if self.path == "/done":
                done.set()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def screenshots(folder):
    names = ["scan.glb", "blenders.glb", *KINDS]
    posted, done = {}, threading.Event()
    with served(folder, posted, done) as address:
        page = f"{address}/tests/viewer.html?files={','.join(names)}"
        browser = subprocess.Popen([*CHROMIUM, f"--user-data-dir={folder}/profile", "--remote-debugging-port=0", page])
        try:
            assert done.wait(180)
        finally:
            browser.terminate()
            browser.wait()
    assert not posted["done"], posted["done"].decode()
    return {name: np.frombuffer(posted[name], np.uint8).reshape(-1, 4)[:, :3] / 255 for name in names}


@pytest.mark.parametrize("name", ["blenders.glb", *KINDS])
def test_three_js_shows_it_like_the_scan(screenshots, name):
    scan = screenshots["scan.glb"]
    assert scan.std() > 0.1
    assert -10 * np.log10(np.mean((screenshots[name] - scan) ** 2)) > 30


@pytest.mark.parametrize("name", ["blenders.glb", *KINDS])
def test_the_validator_passes_it(folder, name):
    issues = json.loads(subprocess.check_output(["node", "-e", VALIDATE, folder / name]))
    assert issues["numErrors"] == 0, issues


def test_the_page_opens_with_its_pictures_and_names_stay_text(folder, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(folder / "scan.glb", tmp_path / "in" / "<img src=x onerror=document.write(1)>.glb")
    (tmp_path / "in" / "broken.obj").write_text("v 0 0 0\n")
    flags = "--for", "web", "--faces", "300", "--size", "64", "--page", str(tmp_path / "run.html")
    assert main([str(tmp_path / "in"), "-o", str(tmp_path / "out"), *flags]) == 1
    shot = tmp_path / "page.png"
    line = [*CHROMIUM, f"--user-data-dir={tmp_path}/profile", "--window-size=1300,900"]
    page = (tmp_path / "run.html").as_uri()
    document = subprocess.check_output([*line, "--dump-dom", page], text=True, timeout=120)
    assert document.count("<img") == 2
    assert document.index("broken.obj") < document.index("&lt;img src=x onerror")
    subprocess.run([*line, f"--screenshot={shot}", page], check=True, timeout=120)
    pixels = blender.pixels_of(bpy.data.images.load(str(shot)))[..., :3]
    assert (np.ptp(pixels, axis=2) > 0.1).sum() > 20_000  # two coloured pictures
