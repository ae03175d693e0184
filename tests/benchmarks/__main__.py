"""`make bench`: run every bench_*.py below, or those named, and print each figure by its target."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tests.benchmarks import release

release.compile_packages(release.REPOSITORY)
kinds = {path.stem[6:]: path.parent.name for path in Path(__file__).parent.glob("*/bench_*.py")}
names = sys.argv[1:] or sorted(kinds)
for name in names:
    print(f"\n== {name}", flush=True)
    with tempfile.TemporaryDirectory(prefix="vap-bench-") as folder:
        import_module(f"tests.benchmarks.{kinds[name]}.bench_{name}").main(Path(folder))
