import sys
import time

import pandas  # type: ignore[import-not-found, import-untyped, unused-ignore]

start = time.perf_counter()
table = pandas.read_csv(sys.argv[1])
print(time.perf_counter() - start, file=sys.stderr)
print(f"{table['units'].sum()} {table['price'].max():.2f} {table['customer'].iloc[-1]}")
