"""How long after a save `camscript watch` has handed the page its checked scene, beside a whole build.

The table's time is the CPU time of all the watcher's threads, which does not depend on the cores or on other work.
The note gives the wait by the clock, which does: read it only from an idle machine.
Arguments choose examples by the start of their names. It needs Linux.
"""

import ctypes
import json
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

from measure import ROOT, Cost, Row, binary, scratch_file, show

# One save scales an argument by this, and the next puts it back. A smaller change often leaves the number of
# passes, and so the moves, as they were.
FACTOR = 0.7
OPERATIONS = (
    "cut|cutkeyhole|cutroundover|pocket|profile|engrave|bore|drill|spot_drill|chamfer|vcarve|adaptive|rough"
    "|waterline|dropcutter|scallop|pencil|steep_shallow|rotary_rough|rotary_finish|cut_frame|face|dado"
)
ARGUMENTS = "depth|stepdown|stepover|height|angle|z"
# This matches up to the value of the first such argument of an operation, or of its first if that is a number.
SITE = re.compile(rf"^(?!\s*//).*?\b(?:{OPERATIONS})\((?:[^;\n]*?\b(?:{ARGUMENTS}) = |(?=\d|step))", re.MULTILINE)
DIRECT = build_opener(ProxyHandler({}))


@dataclass
class Save:
    """What it takes from a save until the page has the new scene."""

    cpu_seconds: float
    wall_seconds: float
    bytes_sent: int


class Page:
    """Asks what the page asks."""

    def __init__(self, address: str, process: int) -> None:
        self.address = address
        self.live: dict[str, Any] = {"version": "", "scene": "", "busy": "starting"}
        self.clock = ctypes.c_int()
        if ctypes.CDLL(None).clock_getcpuclockid(process, ctypes.byref(self.clock)):
            raise RuntimeError("the watcher's CPU time cannot be read")

    def cpu_seconds(self) -> float:
        return time.clock_gettime(self.clock.value)

    def get(self, path: str) -> bytes:
        with DIRECT.open(self.address + path, timeout=300) as response:
            return bytes(response.read())

    def hear(self) -> None:
        self.live = json.loads(self.get(f"status?after={self.live['version']}"))["live"]
        if self.live["stale"]:
            raise RuntimeError("the script does not build")

    def wait_until_idle(self) -> None:
        while self.live["busy"]:
            self.hear()

    def save(self, script: Path, text: str) -> Save:
        self.wait_until_idle()
        before = self.live["scene"]
        script.with_suffix(".new").write_text(text)
        cpu_began, wall_began = self.cpu_seconds(), time.perf_counter()
        script.with_suffix(".new").replace(script)
        while self.live["scene"] == before:
            self.hear()
        sent = len(self.get(f"scene?have={before}"))
        return Save(self.cpu_seconds() - cpu_began, time.perf_counter() - wall_began, sent)


def rows_of(example: Path) -> Iterator[Row]:
    script = scratch_file(example.name)
    shutil.copytree(example.parent, script.parent, dirs_exist_ok=True, ignore=shutil.ignore_patterns("out"))
    text = example.read_text()
    sites = [match.end() for match in SITE.finditer(text)]
    text += "\n// "
    edits = {"a comment": len(text)}
    if len(sites) > 1:
        edits |= {"the last operation": sites[-1], "the first operation": sites[0]}
    elif sites:
        edits["the only operation"] = sites[0]
    command = [str(binary()), "watch", script.name, "--no-open", "--port", "0", "--emit", "nc"]
    with subprocess.Popen(
        command, cwd=script.parent, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as watcher:
        try:
            assert watcher.stdout
            page = Page(re.findall(r"http:\S+", watcher.stdout.readline())[0], watcher.pid)
            page.wait_until_idle()
            whole, scene_bytes = Cost(page.cpu_seconds()), len(page.get("scene"))
            for which, site in edits.items():
                texts = [f"{text[:site]}{FACTOR} * {text[site:]}", text]
                # The edit is timed, and not its undoing, which the caches may remember.
                save, undo = (page.save(script, edited) for edited in texts)
                note = (
                    f"a wait of {save.wall_seconds * 1000:.0f} ms, and {undo.wall_seconds * 1000:.0f} to undo; "
                    f"{save.bytes_sent / 1000:.0f} kB sent of {scene_bytes / 1000:.0f}"
                )
                yield Row(f"edit to {which}, {example.name}", Cost(save.cpu_seconds), "its first build", whole, note)
        finally:
            watcher.terminate()


def rows(starts: Sequence[str] = ("",)) -> Iterator[Row]:
    for example in sorted((ROOT / "examples").glob("*.cam")):
        if example.name.startswith(tuple(starts)):
            yield from rows_of(example)


if __name__ == "__main__":
    show(rows(sys.argv[1:] or [""]))
