"""Hashes in a thread pool, so that threads pass the interpreter lock, a pthread condition variable, back and forth."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

BLOCKS = 8000
BLOCK_BYTES = 4096  # enough for hashlib to give up the interpreter lock


def digest(number: int) -> bytes:
    return hashlib.sha256(number.to_bytes(BLOCK_BYTES, "little")).digest()


with ThreadPoolExecutor(4) as pool:
    print(hashlib.sha256(b"".join(pool.map(digest, range(BLOCKS)))).hexdigest())
