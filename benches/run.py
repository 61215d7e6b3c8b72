"""Run every benchmark beside its peer, or the topics named, and print the ratios as one Markdown table."""

import importlib
import sys
from pathlib import Path

import measure

TOPICS = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - {"measure", "run"})

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(TOPICS):
        sys.exit(f"no such topic: {', '.join(sorted(unknown))}; the topics are {', '.join(TOPICS)}")
    measure.show(row for topic in sys.argv[1:] or TOPICS for row in importlib.import_module(topic).rows())
