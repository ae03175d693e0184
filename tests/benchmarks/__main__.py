"""`make bench`: run every bench_*.py here, or those named, and print each figure by its target."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tests.benchmarks import release

release.compile_packages(release.REPOSITORY)
names = sys.argv[1:] or sorted(p.stem[6:] for p in Path(__file__).parent.glob("bench_*.py"))
for name in names:
    print(f"\n== {name}", flush=True)
    with tempfile.TemporaryDirectory(prefix="vap-bench-") as folder:
        import_module(f"tests.benchmarks.bench_{name}").main(Path(folder))
