# Uses the native, mutable dict.
import sys

SYLLABLES = ["ka", "lo", "min", "ra", "su", "tel", "vo", "ni", "dor", "pe", "shu", "ga"]


def spell(count: int, n: int) -> str:
    word = ""
    for _ in range(count):
        word += SYLLABLES[n % 12]
        n //= 12
    return word


def tally(total: int, seed: int) -> dict[str, int]:
    counts: dict[str, int] = {}
    for _ in range(total):
        seed = seed * 48271 % 2147483647
        word = spell(4, seed)
        counts[word] = counts.get(word, 0) + 1
    return counts


counts = tally(int(sys.argv[1]), 1)
last = max(counts, default="")
print("distinct", len(counts))
print("squares", sum(n * n for n in counts.values()))
print("last", last, counts.get(last, 0))
