import json
import sys
import time
from pathlib import Path

text = Path(sys.argv[1]).read_text(encoding="utf-8")
start = time.perf_counter()
orders = json.loads(text)
print(time.perf_counter() - start, file=sys.stderr)
print(sum(order["units"] + len(order["tags"]) for order in orders))
