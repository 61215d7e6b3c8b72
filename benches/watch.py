"""How long after a save `camscript watch` has handed the page its new scene, beside a whole build."""

import json
import re
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

from measure import ROOT, Cost, Row, binary, camscript, scratch_file, show

SAVES = 5
DIRECT = build_opener(ProxyHandler({}))


class Page:
    """Asks what the page asks."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.live: dict[str, Any] = {"version": "", "scene": None, "busy": "starting"}

    def get(self, path: str) -> bytes:
        with DIRECT.open(self.address + path, timeout=300) as response:
            return bytes(response.read())

    def hear(self) -> None:
        self.live = json.loads(self.get(f"status?after={self.live['version']}"))["live"]
        if self.live["stale"]:
            raise RuntimeError("the script does not build")

    def seconds_to_scene(self, script: Path, text: str) -> float:
        while self.live["busy"]:
            self.hear()
        before, began = self.live["scene"], time.perf_counter()
        script.write_text(text)
        while self.live["scene"] == before:
            self.hear()
        self.get("scene")
        return time.perf_counter() - began


def row(example: Path) -> Row:
    script = scratch_file(example.name)
    shutil.copytree(example.parent, script.parent, dirs_exist_ok=True, ignore=shutil.ignore_patterns("out"))
    command = [str(binary()), "watch", script.name, "--no-open", "--port", "0"]
    with subprocess.Popen(command, cwd=script.parent, stdout=subprocess.PIPE, text=True) as watcher:
        try:
            assert watcher.stdout
            page = Page(re.findall(r"http:\S+", watcher.stdout.readline())[0])
            # Each save adds another move at the end, so that nothing but the last operation is new.
            edits = [f"\nmovetosafez();\ncut(z = getzpos() - {save + 1} / 10);\n" for save in range(SAVES)]
            times = [page.seconds_to_scene(script, example.read_text() + edit) for edit in edits]
        finally:
            watcher.terminate()
    ours, built = Cost(statistics.median(times)), camscript("build", script, best_of=1)
    return Row(f"save to new scene, {example.name}", ours, "camscript build", built, "a draft, where the stock is slow")


def rows() -> Iterator[Row]:
    for example in sorted((ROOT / "examples").glob("*.cam")):
        yield row(example)


if __name__ == "__main__":
    show(rows())
