"""Time and peak memory of writing a WFDB annotation file, beside `wfdb.wrann`.

    python -m benchmarks.annotations

Each figure is a whole process, imports included. A day has about 100,000 beats.
"""

import tempfile
from pathlib import Path

from .reading import measure

OURS = """
import sys
from processing.formats.readers.wfdb.annotations import Annotation, encoded
with open(sys.argv[1] + '/r.atr', 'wb') as file:
    file.writelines(encoded(Annotation(200 * k + k % 50, 'N') for k in range({n})))
"""
WRANN = """
import sys, numpy, processing, wfdb
k = numpy.arange({n})
wfdb.wrann('r', 'atr', 200 * k + k % 50, ['N'] * {n}, write_dir=sys.argv[1])
"""


def main() -> None:
    print("| Annotations | CPU s | Peak MB | `wrann`: CPU s | Peak MB |")
    print("|--:|--:|--:|--:|--:|")
    for n in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            runs = [measure(code.format(n=n), Path(folder)) for code in (OURS, WRANN)]
        print(f"| {n:,} | " + " | ".join(f"{s:.1f} | {mb:.0f}" for s, mb in runs) + " |")


if __name__ == "__main__":
    main()
